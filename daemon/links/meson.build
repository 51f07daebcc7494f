# The wire protocols, which need no sockets.
dialect_files = files('autopilot.c', 'dating.c', 'guard.c', 'text.c')
