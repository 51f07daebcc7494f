lib_sources += files(
  'cell_number.c', 'column_title.c', 'column_units.c', 'csv.c', 'geo_cells.c', 'geo_columns.c',
  'header_columns.c', 'header_row.c', 'mapping.c', 'px4_columns.c', 'replay.c', 'row_times.c', 'tick_sampler.c',
  'timestamp.c', 'trace.c', 'unit_size.c')
