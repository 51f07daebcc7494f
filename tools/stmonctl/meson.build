subdir('online')

tlog_sources = files('tlog.c', 'tlog_file.c')
stmonctl = executable('stmonctl',
  'cmd_check.c', 'cmd_fit.c', 'cmd_plot.c', 'cmd_replay.c', 'fit_json.c', 'fit_yaml.c', 'help.c', 'json_spool.c',
  'main.c', 'options.c', 'output.c', 'plot_file.c', 'impossible_clauses.c', 'tight_bounds.c', 'unfed_states.c',
  'task_users.c', 'cross_section.c', 'thin_walls.c', online_sources, tlog_sources,
  dependencies: [cli, proto, dependency('jansson'), online_deps], install: true)
