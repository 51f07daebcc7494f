subdir('online')

stmonctl = executable('stmonctl',
  files('check.c', 'fit.c', 'fit_json.c', 'fit_yaml.c', 'help.c', 'main.c', 'options.c', 'output.c', 'replay.c'), online_sources,
  dependencies: [core, proto, dependency('jansson'), online_deps])
