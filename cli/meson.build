cli = declare_dependency(link_with:
  static_library('stmon-cli', 'progress_line.c', 'task_compiler.c', dependencies: core),
  dependencies: core)
