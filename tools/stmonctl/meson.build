subdir('online')

tlog_sources = files('tlog.c', 'tlog_file.c')
stmonctl = executable('stmonctl',
  files('check.c', 'conflict.c', 'fit.c', 'fit_json.c', 'fit_yaml.c', 'help.c', 'main.c', 'options.c', 'output.c', 'plot.c', 'plot_file.c', 'replay.c', 'spool.c'), online_sources,
  tlog_sources,
  dependencies: [cli, proto, dependency('jansson'), online_deps], install: true)
