lib_sources += files(
  'svg_document.c', 'canvas.c', 'filled_shape.c', 'plane_plot.c', 'plot.c', 'replayed_run.c', 'svg.c',
  'region_roles.c', 'time_plot.c', 'vehicle_track.c')
