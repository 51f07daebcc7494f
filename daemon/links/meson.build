# The wire protocols, which need no sockets.
dialect_files = files('autopilot.c', 'clock_sync.c', 'guard.c', 'text.c', 'vouching.c')
