lib_sources += files('assemble.c', 'pace.c', 'settle.c', 'step.c', 'tables.c')
