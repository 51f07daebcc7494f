lib_sources += files('conflict.c', 'explain.c', 'shortfall.c', 'view.c', 'wording.c')
