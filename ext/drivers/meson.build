drivers_need = [core, dependency('threads'), meson.get_compiler('c').find_library('m', required: false)]

drivers = declare_dependency(
  link_with: static_library(
    'gaitctl_drivers',
    ['ankle.c', 'board.c', 'coil.c', 'i2c.c', 'sense.c', device_drivers],
    c_args: core_warnings,
    dependencies: drivers_need,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ),
  include_directories: include_directories('..'),
  dependencies: drivers_need,
)
