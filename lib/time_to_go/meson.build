lib_sources += files(
  'departure.c', 'least_ticks.c', 'loss.c', 'map_key.c', 'mission.c', 'pilot.c', 'schedule.c', 'schedule_flight.c', 'strategy.c', 'targets.c', 'tour.c',
  'visit.c')
