online_sources = files('control.c', 'display.c', 'fields.c', 'online.c')
online_deps = [dependency('jansson')]
