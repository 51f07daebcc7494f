lib_sources += files('cell_enclosure.c', 'cell_successors.c', 'dynamics.c', 'taylor_model.c', 'coordinate_frame.c', 'interval.c', 'affine_map.c', 'matrix.c',
  'model.c', 'affine_modes.c', 'model_step.c')
