lib_sources += files(
  'cell_number.c', 'column_title.c', 'csv.c', 'first_breach.c', 'header_row.c', 'iso8601.c', 'replay.c',
  'row_times.c', 'tick_sampler.c', 'trace.c')
