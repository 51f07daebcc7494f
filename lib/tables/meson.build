lib_sources += files('assemble.c', 'tables.c')
