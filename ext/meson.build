subdir('devices')
subdir('drivers')
subdir('emulator')
subdir('guard')

# ext/<name>.pyx becomes gaitctl._<name>; its types are in src/gaitctl/_<name>.pyi.
extensions = {
  'abi': core,
  'drivers': drivers,
  'fuzzy': core,
  'kernels': core,
  'knn': core,
  'law': core,
  'leg': drivers,
  'link': loop,
  'loop': loop,
  'text': core,
  'tick': core,
}

sources = []
translations = ['_shared.c']
foreach name, needs : extensions
  sources += name + '.pyx'
  translations += '_' + name + '.c'
endforeach
translated = custom_target(
  'cython',
  input: sources,
  output: translations,
  depfile: 'translated.d',
  command: [py, files('translate.py'), '@OUTDIR@', 'shared', '@INPUT@'],
)

abi_tables = custom_target(
  input: ['abi/describe.py', 'abi/abi.h'],
  output: 'abi_tables.h',
  depends: translated, # Ninja starts the longest chain first, and this makes it that of the longest job.
  depfile: 'abi_tables.d',
  command: [
    find_program('python3', native: true), '@INPUT@', '@OUTPUT@', '@DEPFILE@',
    meson.project_source_root() / 'include', meson.current_source_dir() / 'core',
  ],
)

# These only pass work on to the C libraries, so they are not worth the optimiser's time.
thin = ['abi', 'drivers', 'law', 'link', 'loop', 'shared']

glue_args = ['-fno-math-errno'] # Nothing reads it, and rounding is then an instruction instead of a call.
if meson.get_compiler('c').get_id() == 'gcc'
  glue_args += '-fno-inline-functions' # GCC still inlines what is marked so. The rest only takes time to compile.
endif

index = 0
foreach name, needs : {'shared': []} + extensions
  py.extension_module(
    '_' + name,
    translated[index],
    name == 'abi' ? abi_tables : [],
    c_args: glue_args,
    dependencies: needs,
    override_options: ['optimization=' + (name in thin ? '1' : '2')],
    limited_api: '3.11',
    install: true,
    subdir: 'gaitctl',
  )
  index += 1
endforeach
