lib_sources += files('fit.c', 'linearisation.c', 'sample_spool.c', 'window_lp.c', 'window_sweep.c')
