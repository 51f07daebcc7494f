lib_sources += files('fit.c', 'sample_spool.c', 'window_lp.c', 'window_sweep.c', 'linearisation.c')
