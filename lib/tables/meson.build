lib_sources += files('table_parts.c', 'detail_budget.c', 'fixed_point.c', 'backward_step.c', 'tables.c')
