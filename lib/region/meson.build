lib_sources += files('judge.c', 'outline.c', 'region.c')
