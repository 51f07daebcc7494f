lib_sources += files('fit.c', 'logs.c', 'program.c', 'sweep.c', 'tangent.c')
