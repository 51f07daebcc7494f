lib_sources += files('expr.c', 'task_copy.c', 'task_hash.c', 'task_span.c')
