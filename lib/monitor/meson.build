lib_sources += files('belief.c', 'memory.c', 'monitor.c', 'observation.c', 'plan.c', 'refine.c', 'steer.c', 'task.c', 'thin.c', 'trigger.c', 'update.c')
