lib_sources += files(
  'bounds_as_cause.c', 'conflicting_clauses.c', 'constant_conditions.c', 'explain.c', 'first_breach.c', 'formula_in_words.c', 'robustness.c',
  'mission_reasons.c', 'plot_geometry.c', 'reason_text.c', 'shortfall.c')
