lib_sources += files(
  'breach.c',
  'calendar.c',
  'csv.c',
  'header.c',
  'number.c',
  'replay.c',
  'sampler.c',
  'timeline.c',
  'title.c',
  'trace.c',
)
