cli = declare_dependency(link_with: static_library('stmon-cli', 'task_compiler.c', dependencies: core),
  dependencies: core)
