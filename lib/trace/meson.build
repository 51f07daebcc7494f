lib_sources += files('blank_separated.c', 'cell_number.c', 'column_title.c', 'column_units.c', 'csv.c', 'data_rows.c',
  'date_column.c', 'file_format.c', 'geo_cells.c', 'geo_columns.c', 'gpx_rows.c', 'header_columns.c', 'header_row.c',
  'id_columns.c', 'known_units.c', 'map_option.c', 'px4_columns.c', 'replay.c', 'robotics_columns.c', 'row_times.c',
  'temporary_file.c', 'tick_sampler.c', 'timestamp.c', 'trace.c', 'ulog_columns.c', 'ulog_file.c', 'ulog_formats.c',
  'ulog_rows.c', 'vehicle_rows.c')
