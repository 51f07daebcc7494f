lib_sources += files(
  'first_breach.c',
  'iso8601.c',
  'csv.c',
  'header_row.c',
  'cell_number.c',
  'replay.c',
  'tick_sampler.c',
  'row_times.c',
  'column_title.c',
  'trace.c',
)
