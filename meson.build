project(
  'gaitctl',
  'c',
  version: '0.1.0',
  license: 'Apache-2.0',
  meson_version: '>=1.3',
  default_options: ['c_std=c11', 'buildtype=release'],
)

core_include = include_directories('include', 'ext/core')
subdir('ext/core')
if host_machine.system() == 'linux'
  subdir('ext/loop')
endif

if get_option('python')
  py = import('python').find_installation(pure: false)
  package_dir = py.get_install_dir() / 'gaitctl'
  subdir('ext')
  install_subdir(
    'src/gaitctl',
    install_dir: package_dir,
    strip_directory: true,
    exclude_files: detector_sources,
    install_tag: 'python-runtime',
  )
  install_subdir('boards', install_dir: package_dir, install_tag: 'python-runtime')
endif

if host_machine.system() == 'linux'
  subdir('ext/bench')
endif

if not get_option('python')
  install_subdir('include/gaitctl', install_dir: get_option('includedir'))
  import('pkgconfig').generate(core_library, description: 'Fixed-point gait phase detection and control')
endif

if get_option('core_tests')
  subdir('tests/c')
endif
