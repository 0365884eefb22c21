core_tests = [
  'body',
  'classifiers',
  'evidence',
  'extremes',
  'fixed',
  'fuzzy',
  'knn',
  'landing',
  'law',
  'mamdani',
  'network',
  'percentiles',
  'plausibility',
  'profile',
  'push',
  'recovery',
  'rising',
  'safety',
  'seat',
  'step',
  'lstm',
  'wearer_mode',
  'window',
]

foreach name : core_tests
  test(
    name,
    executable(
      'test_' + name,
      'test_' + name + '.c',
      c_args: core_warnings,
      dependencies: [core, meson.get_compiler('c').find_library('m', required: false)],
    ),
    timeout: 300,
  )
endforeach

if host_machine.system() == 'linux'
  test(
    'loop',
    executable('test_loop', 'test_loop.c', c_args: core_warnings, dependencies: loop),
    suite: 'threads',
    timeout: 300,
  )
  test('law_link', executable('test_law_link', 'test_law_link.c', c_args: core_warnings, dependencies: loop))
endif
