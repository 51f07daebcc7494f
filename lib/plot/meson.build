lib_sources += files('features.c', 'figure.c', 'outline.c', 'plane.c', 'plot.c', 'sheet.c', 'story.c', 'svg.c',
  'timeline.c', 'track.c')
