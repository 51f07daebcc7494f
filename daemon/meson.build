subdir('links')
subdir('net')

# All that has no sockets or clocks, so that tests can run it in simulated time.
fleet_deps = [core, proto, dependency('jansson'), dependency('sqlite3')]
fleet_library = static_library('stmon-fleet', dialect_files, net_rule_files,
  files(
    'clients/errand.c', 'clients/render.c', 'clients/session.c',
    'fleet/catalog.c', 'fleet/census.c', 'fleet/fleet.c', 'fleet/journal.c', 'fleet/ledger.c',
    'fleet/record.c', 'fleet/roster.c', 'fleet/saving.c', 'fleet/schedule.c', 'fleet/trail.c', 'fleet/vehicle.c',
    'link_fault.c', 'runs/overload.c', 'runs/run.c', 'runs/search.c', 'runs/start_check.c', 'runs/ticks.c',
    'store/db.c', 'store/history.c', 'store/mark.c', 'store/restore.c', 'store/samples.c', 'store/schema.c',
    'clients/render_reason.c', 'fleet/docket.c', 'explain/explain_queue.c', 'events/event.c', 'fleet/sample_codec.c', 'fleet/reason.c',
    'store/hold.c', 'store/prune.c', 'store/write.c'),
  dependencies: fleet_deps)
fleet = declare_dependency(link_with: fleet_library, dependencies: fleet_deps)

stmond_deps = [cli, fleet, dependency('libuv'), dependency('libmicrohttpd'), dependency('libsystemd')]
page_files = custom_target('page', input: ['http/page/index.html', 'http/page/page.css', 'http/page/page.js'],
  output: 'page.c', command: [find_program('python3'), files('http/embed.py'), '@OUTPUT@', '@INPUT@'])
stmond = executable('stmond', page_files,
  files(
    'clients/clients.c', 'clock.c', 'links/connection.c', 'links/dialer.c', 'links/links.c', 'log.c', 'log_events.c', 'main.c',
    'http/http.c', 'http/lister.c', 'http/metrics.c', 'http/painter.c', 'http/request.c', 'http/routes.c',
    'http/why.c', 'notify.c',
    'links/route.c', 'links/udp_ports.c', 'links/switchboard.c',
    'explainer.c', 'loading.c', 'reload.c', 'store/folder.c', 'store/keeper.c', 'store/reader.c',
    'net/binding.c', 'net/endpoint.c', 'net/listener.c', 'net/outbox.c', 'net/stream.c', 'net/udp.c',
    'store/boot.c', 'store/files.c', 'store/job.c', 'service.c', 'workers.c'),
  dependencies: stmond_deps, install: true)
