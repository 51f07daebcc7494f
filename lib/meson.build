# cddlib's pkg-config file links its double and GMP builds together, which corrupts the heap.
lib_deps = [
  cc.find_library('m'),
  cc.find_library('cddgmp'),
  cc.find_library('glpk'),
  dependency('expat'),
  dependency('geos', version: '>=3.10'),
  dependency('gmp'),
  dependency('jansson'),
  dependency('libsodium'),
  dependency('libzip'),
  dependency('threads'),
  dependency('yaml-0.1'),
]

lib_sources = []
subdir('base')
subdir('geo')
subdir('spec')
subdir('text')
subdir('config')
subdir('trace')
subdir('geometry')
subdir('model')
subdir('region')
subdir('progress')
subdir('tables')
subdir('motion')
subdir('routes')
subdir('time_to_go')
subdir('monitor')
subdir('explain')
subdir('plot')
subdir('cache')
subdir('fit')

core_library = static_library('stmon-core', lib_sources, include_directories: top, dependencies: lib_deps,
  gnu_symbol_visibility: 'hidden')
core = declare_dependency(link_with: core_library, include_directories: top, dependencies: lib_deps)

subdir('api')
