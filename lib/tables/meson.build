lib_sources += files('assemble.c', 'select.c', 'tables.c')
