lib_sources += files('assemble.c', 'select.c', 'settle.c', 'tables.c')
