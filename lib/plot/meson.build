lib_sources += files(
  'axes_and_legend.c', 'canvas.c', 'filled_shape.c', 'plane_plot.c', 'plot.c', 'replayed_run.c', 'svg.c',
  'task_regions.c', 'time_plot.c', 'vehicle_track.c')
