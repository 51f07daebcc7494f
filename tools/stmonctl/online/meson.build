online_sources = files('control.c', 'display.c', 'export.c', 'fields.c', 'online.c', 'why.c')
online_deps = [dependency('jansson')]
