lib_sources += files('backward_step.c', 'detail_budget.c', 'fixed_point.c', 'table_parts.c', 'tables.c')
