online_sources = files('control_socket.c', 'display.c', 'export_csv.c', 'json_fields.c', 'daemon_commands.c', 'display_why.c')
online_deps = [dependency('jansson')]
