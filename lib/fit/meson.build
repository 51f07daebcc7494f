lib_sources += files('fit.c', 'linearisation.c', 'sample_spool.c', 'stopping_room.c', 'variable_roles.c',
  'window_lp.c', 'window_sweep.c')
