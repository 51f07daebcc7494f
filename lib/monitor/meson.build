lib_sources += files('belief.c', 'checkpoint.c', 'sample_gap.c', 'monitor_state.c', 'monitor.c', 'observation.c', 'plan.c', 'belief_refine.c', 'trajectory.c', 'task.c', 'trigger_time.c', 'belief_update.c')
lib_sources += files('referee/beam_search.c', 'referee/clause_failure.c', 'referee/trajectory_lp.c', 'referee/reachability.c',
  'referee/referee.c', 'referee/branch_and_bound.c')
