# The wire protocols, which need no sockets.
dialect_files = files('autopilot_session.c', 'clock_sync.c', 'text_auth.c', 'text_protocol.c', 'health_reports.c')
