lib_sources += files('conflicting_clauses.c', 'explain.c', 'shortfall.c', 'plot_geometry.c', 'reason_text.c')
