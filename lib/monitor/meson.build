lib_sources += files('belief.c', 'checkpoint.c', 'gap.c', 'memory.c', 'monitor.c', 'observation.c', 'plan.c', 'refine.c', 'steer.c', 'task.c', 'trigger.c', 'update.c')
lib_sources += files('referee/beam.c', 'referee/conflict.c', 'referee/paths.c', 'referee/reach.c',
  'referee/referee.c', 'referee/search.c')
