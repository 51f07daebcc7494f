lib_sources += files('flow.c', 'form.c', 'frame.c', 'interval.c', 'map.c', 'matrix.c', 'model.c')
