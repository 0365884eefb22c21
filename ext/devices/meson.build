device_folders = [
  'as5048a',
  'as5600',
  'lsm6dsox',
  'mcp3x08',
  'mpu6050',
  'nrf24',
]

device_drivers = files('device.c')
device_emulations = []
foreach folder : device_folders
  device_drivers += files(folder / 'driver.c')
  device_emulations += files(folder / 'emulation.c')
endforeach
