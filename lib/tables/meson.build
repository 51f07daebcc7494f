lib_sources += files(
  'backward_step.c', 'detail_budget.c', 'fixed_point.c', 'sources.c', 'stage_order.c', 'table_parts.c', 'tables.c')
