shared_module(
  'gaitctl-emulator',
  ['chips.c', 'hooks.c', 'i2c.c', 'pins.c', 'plant.c', 'spi.c', 'world.c', device_emulations],
  c_args: core_warnings,
  include_directories: core_include,
  dependencies: [dependency('dl'), meson.get_compiler('c').find_library('m', required: false)],
  override_options: ['optimization=1'],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: package_dir / 'hardware',
  install_tag: 'runtime',
)
