lib_sources += files('task_regions.c', 'axes_and_legend.c', 'filled_shape.c', 'plane_plot.c', 'plot.c', 'canvas.c', 'replayed_run.c', 'svg.c',
  'time_plot.c', 'vehicle_track.c')
