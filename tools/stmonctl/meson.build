subdir('online')

tlog_sources = files('tlog.c', 'tlog_file.c')
stmonctl = executable('stmonctl',
  files('cmd_check.c', 'unsatisfiable.c', 'cmd_fit.c', 'fit_json.c', 'fit_yaml.c', 'help.c', 'main.c', 'options.c', 'output.c', 'cmd_plot.c', 'plot_file.c', 'cmd_replay.c', 'json_spool.c'), online_sources,
  tlog_sources,
  dependencies: [cli, proto, dependency('jansson'), online_deps], install: true)
