lib_sources += files('assemble.c', 'pace.c', 'select.c', 'settle.c', 'step.c', 'tables.c')
