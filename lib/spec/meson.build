lib_sources += files('expr.c')
