# All that needs no event loop and reads no clock, so that tests can run it in simulated time.
fleet_deps = [core, proto, dependency('jansson'), dependency('sqlite3')]
fleet_library = static_library('stmon-fleet',
  'base/compiled_config.c', 'base/compiled_task.c', 'base/link_fault.c',
  'clients/client_commands.c', 'clients/client_session.c', 'clients/run_commands.c', 'clients/deferred_request.c',
  'events/event.c', 'events/event_ring.c',
  'explain/explain_queue.c', 'explain/reason.c',
  'fleet/change_set.c', 'fleet/compile_queue.c', 'fleet/fleet.c', 'fleet/fleet_commands.c', 'fleet/fleet_counts.c',
  'fleet/fleet_queries.c', 'fleet/incident.c', 'fleet/run_callbacks.c', 'fleet/run_samples.c', 'fleet/sample_codec.c',
  'fleet/save_restore.c', 'fleet/schedule.c', 'fleet/shared_polls.c', 'fleet/task_lookup.c', 'fleet/vehicle_list.c',
  'fleet/watch_events.c', 'fleet/watch_list.c', 'fleet/watch_reason.c', 'fleet/watch_resume.c', 'fleet/watch_run.c',
  'links/autopilot_session.c', 'links/clock_sync.c', 'links/autopilot_health.c', 'links/text_auth.c',
  'links/autopilot_readings.c', 'links/text_protocol.c',
  'net/endpoint.c', 'net/http_detector.c', 'net/stream_arrival.c', 'net/udp_send_queue.c',
  'render/json_reasons.c', 'render/json_reports.c',
  'runs/decision_job.c', 'runs/overload.c', 'runs/run.c', 'runs/first_reply_check.c', 'runs/tick_readings.c',
  'store/commit.c', 'store/db.c', 'store/downtime.c', 'store/history_queries.c', 'store/publish_delay.c',
  'store/restore.c', 'store/retention.c', 'store/sample_queries.c', 'store/schema.c',
  dependencies: fleet_deps)
fleet = declare_dependency(link_with: fleet_library, dependencies: fleet_deps)

page_files = custom_target('page', input: ['http/page/index.html', 'http/page/page.css', 'http/page/page.js'],
  output: 'page.c', command: [find_program('python3'), files('http/embed_page.py'), '@OUTPUT@', '@INPUT@'])

stmond_deps = [cli, fleet, dependency('libuv'), dependency('libmicrohttpd'), dependency('libsystemd')]
stmond = executable('stmond', page_files,
  'compile_workers.c', 'config_loader.c', 'config_reload.c', 'decision_workers.c', 'history_worker.c', 'log_events.c',
  'main.c', 'service.c', 'systemd_notify.c',
  'base/clock.c', 'base/log.c',
  'clients/client_connections.c',
  'explain/explain_worker.c',
  'http/http_server.c', 'http/metrics.c', 'http/plot_worker.c', 'http/request.c', 'http/routes.c',
  'http/page_vehicle_list.c', 'http/why_request.c',
  'links/dialer.c', 'links/links.c', 'links/mavlink_router.c', 'links/vehicle_route.c', 'links/tcp_connection.c',
  'links/udp_ports.c',
  'net/listener.c', 'net/socket_binding.c', 'net/stream.c', 'net/udp_socket.c',
  'store/boot_id.c', 'store/db_files.c', 'store/folder_lock.c', 'store/store_writer.c', 'store/disk_job.c',
  dependencies: stmond_deps, install: true)
