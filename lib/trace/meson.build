lib_sources += files(
  'csv.c',
  'header.c',
  'replay.c',
  'sampler.c',
  'timeline.c',
  'trace.c',
)
