lib_sources += files('error.c')
lib_sources += files('arena.c', 'buffer.c', 'name_map.c')
