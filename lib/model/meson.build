lib_sources += files('cells.c', 'cells_forward.c', 'flow.c', 'form.c', 'frame.c', 'interval.c', 'map.c', 'matrix.c',
  'model.c', 'modes.c', 'motion.c')
