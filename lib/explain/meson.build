lib_sources += files('conflicting_clauses.c', 'explain.c', 'plot_geometry.c', 'reason_text.c', 'shortfall.c')
