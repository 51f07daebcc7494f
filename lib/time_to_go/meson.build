lib_sources += files(
  'departure.c', 'doubt_band.c', 'goal_bounds.c', 'least_ticks.c', 'loss.c', 'map_key.c', 'mission.c', 'phases.c',
  'pilot.c', 'responses.c', 'schedule.c', 'schedule_flight.c', 'speed_limits.c', 'strategy.c',
  'targets.c', 'tour.c', 'visit.c')
