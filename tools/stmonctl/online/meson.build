online_sources = files('control.c', 'display.c', 'export.c', 'fields.c', 'online.c')
online_deps = [dependency('jansson')]
