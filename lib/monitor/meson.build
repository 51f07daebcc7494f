lib_sources += files(
  'belief.c', 'belief_refine.c', 'belief_update.c', 'box_belief.c', 'box_gap.c', 'box_verdict.c',
  'checkpoint.c', 'clock_checkpoint.c', 'monitor.c', 'monitor_state.c', 'observation.c',
  'plan.c', 'referee/beam_search.c', 'referee/branch_and_bound.c', 'referee/clause_failure.c',
  'referee/manoeuvres.c', 'referee/reachability.c', 'referee/feasibility_search.c', 'referee/trajectory_lp.c',
  'sample_gap.c', 'task.c', 'trajectory.c', 'sleep_length.c')
