lib_sources += files(
  'affine_map.c', 'affine_modes.c', 'cell_enclosure.c', 'cell_successors.c', 'coordinate_frame.c', 'dynamics.c',
  'interval.c', 'matrix.c', 'model.c', 'model_step.c', 'taylor_model.c')
