lib_sources += files('error.c', 'intern.c', 'scratch.c', 'glpk_wrapper.c')
lib_sources += files('arena.c', 'buffer.c', 'name_map.c')
