subdir('links')
subdir('net')

# All that has no sockets or clocks, so that tests can run it in simulated time.
fleet_deps = [core, proto, dependency('jansson'), dependency('sqlite3')]
fleet_library = static_library('stmon-fleet', dialect_files, net_rule_files,
  files(
    'clients/deferred_request.c', 'render/json_reports.c', 'clients/client_session.c',
    'base/compiled_config.c', 'fleet/fleet_counts.c', 'fleet/fleet.c', 'events/event_ring.c', 'fleet/change_set.c',
    'fleet/vehicle_run.c', 'fleet/vehicle_list.c', 'fleet/save_restore.c', 'fleet/schedule.c', 'fleet/run_samples.c', 'fleet/fleet_queries.c',
    'base/link_fault.c', 'runs/overload.c', 'runs/run.c', 'runs/decision_job.c', 'runs/start_check.c', 'runs/tick_readings.c',
    'store/db.c', 'store/history_queries.c', 'store/downtime.c', 'store/restore.c', 'store/sample_queries.c', 'store/schema.c',
    'render/json_reasons.c', 'fleet/vehicle_reason.c', 'explain/explain_queue.c', 'events/event.c', 'fleet/sample_codec.c', 'explain/reason.c',
    'store/publish_delay.c', 'store/retention.c', 'store/commit.c'),
  dependencies: fleet_deps)
fleet = declare_dependency(link_with: fleet_library, dependencies: fleet_deps)

stmond_deps = [cli, fleet, dependency('libuv'), dependency('libmicrohttpd'), dependency('libsystemd')]
page_files = custom_target('page', input: ['http/page/index.html', 'http/page/page.css', 'http/page/page.js'],
  output: 'page.c', command: [find_program('python3'), files('http/embed_page.py'), '@OUTPUT@', '@INPUT@'])
stmond = executable('stmond', page_files,
  files(
    'clients/client_connections.c', 'base/clock.c', 'links/tcp_connection.c', 'links/dialer.c', 'links/links.c', 'base/log.c', 'log_events.c', 'main.c',
    'http/http_server.c', 'http/vehicle_listing.c', 'http/metrics.c', 'http/plot_worker.c', 'http/request.c', 'http/routes.c',
    'http/why_request.c', 'systemd_notify.c',
    'links/route.c', 'links/udp_ports.c', 'links/mavlink_router.c',
    'explain/explain_worker.c', 'config_loader.c', 'config_reload.c', 'store/folder_lock.c', 'store/store_writer.c', 'history_worker.c',
    'net/socket_binding.c', 'net/endpoint.c', 'net/listener.c', 'net/udp_send_queue.c', 'net/stream.c', 'net/udp_socket.c',
    'store/boot_id.c', 'store/db_files.c', 'store/write_job.c', 'service.c', 'decision_workers.c'),
  dependencies: stmond_deps, install: true)
