core_sources = files(
  'control/curve.c',
  'control/descent.c',
  'control/gait.c',
  'control/law.c',
  'control/profile.c',
  'control/support.c',
  'detect/detector.c',
  'detect/ensemble.c',
  'detect/given.c',
  'detect/learned.c',
  'detect/terrain.c',
  'fixed.c',
  'kernel/cpu.c',
  'kernel/fuzzy.c',
  'kernel/fuzzy_armv6.c',
  'kernel/fuzzy_avx2.c',
  'kernel/fuzzy_narrow.c',
  'kernel/fuzzy_open.c',
  'kernel/fuzzy_small.c',
  'kernel/knn.c',
  'kernel/knn_armv6.c',
  'kernel/knn_avx2.c',
  'kernel/knn_neon.c',
  'kernel/knn_sse2.c',
  'kernel/knn_table.c',
  'kernel/linear.c',
  'kernel/lstm.c',
  'kernel/lstm_armv6.c',
  'kernel/lstm_avx2.c',
  'kernel/lstm_avx512.c',
  'kernel/lstm_neon.c',
  'kernel/lstm_open.c',
  'kernel/lstm_sse2.c',
  'kernel/mamdani.c',
  'kernel/network.c',
  'kernel/tree.c',
  'link/node_clock.c',
  'link/packet.c',
  'link/receiver.c',
  'link/remote.c',
  'safety/evidence.c',
  'safety/landing.c',
  'safety/plausibility.c',
  'safety/push.c',
  'safety/recovery.c',
  'safety/rising.c',
  'safety/safety.c',
  'safety/seat.c',
  'safety/step.c',
  'safety/wearer_mode.c',
  'signal/attitude.c',
  'signal/body.c',
  'signal/cycle.c',
  'signal/emg.c',
  'signal/features.c',
  'signal/insole.c',
  'signal/knee.c',
  'signal/lookup.c',
  'signal/mounting.c',
  'signal/path.c',
  'signal/segment.c',
  'signal/signals.c',
  'signal/travel.c',
  'signal/window.c',
  'tick.c',
)

# The C side of each detector lies in its folder, beside its Python.
detectors = [
  'auto',
  'gyro',
  'fsr',
  'knn',
  'fuzzy',
  'lda',
  'svm',
  'tree',
  'lstm',
]
detector_sources = []
foreach name : detectors
  detector_sources += 'detectors' / name / 'detector.c'
endforeach
detector_sources += ['detectors/fsr/paper.c', 'detectors/gyro/paper.c']
foreach source : detector_sources
  core_sources += files('../../src/gaitctl' / source)
endforeach

core_warnings = ['-Wall', '-Wextra', '-Wpedantic', '-Wconversion', '-Wshadow', '-Wvla']

core_options = {
  'include_directories': core_include,
  # Zig keeps a frame pointer, and ARMv6 has no register to spare.
  'c_args': core_warnings + (host_machine.cpu_family() == 'arm' ? ['-fomit-frame-pointer'] : []),
  'gnu_symbol_visibility': 'hidden',
  'pic': host_machine.system() != 'none',
}

# These are slow to optimise, and only tests run them on a processor that always has vectors.
scalar_paths = static_library(
  'scalar',
  ['kernel/knn_scalar.c', 'kernel/lstm_scalar.c'],
  override_options: host_machine.cpu_family() in ['x86_64', 'aarch64'] ? ['optimization=1'] : [],
  kwargs: core_options,
)

core_library = static_library(
  'gaitctl',
  core_sources,
  objects: scalar_paths.extract_all_objects(recursive: false),
  install: not get_option('python'),
  kwargs: core_options,
)

core = declare_dependency(link_with: core_library, include_directories: core_include)
