lib_sources += files('clearance.c', 'grid.c', 'leg.c', 'path_lengths.c', 'roadmap.c', 'routes.c',
  'steered_leg.c')
