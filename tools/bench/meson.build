cases = meson.project_source_root() / 'tests/cases'

benchmark('cases', executable('bench-cases', 'bench_cases.c', 'case_cost.c', 'measure.c', dependencies: core),
  args: [cases / 'exact', cases / 'noisy', cases / 'large', cases / 'nested'], timeout: 900, verbose: true)

benchmark('missions', executable('bench-missions', 'bench_missions.c', 'case_cost.c', 'measure.c', dependencies: core),
  args: [cases / 'missions'], timeout: 900, verbose: true)

random_flights = declare_dependency(link_with:
  static_library('random-flights', 'measure.c', 'random_flights.c', dependencies: flights),
  dependencies: flights)

decisions = executable('bench-decisions', 'bench_decisions.c', dependencies: random_flights)
benchmark('decisions', decisions,
  args: ['4000', cases / 'exact/drone', cases / 'noisy/drone', cases / 'exact/warehouse'], timeout: 900, verbose: true)
benchmark('large decisions', decisions,
  args: ['100', cases / 'large/quadcopter', cases / 'large/rendezvous'], timeout: 900, verbose: true)

oracle_folder = meson.project_source_root() / 'tests/oracle'
baselines = executable('bench-baselines', 'bench_baselines.c', 'cdd_polytope.c', 'cdd_monitor.c',
  oracle_folder / 'affine_coefficients.c', oracle_folder / 'integer_program.c', oracle_folder / 'oracle.c',
  oracle_folder / 'polygon_trapezoids.c', oracle_folder / 'set_sampling.c',
  dependencies: random_flights)
benchmark('baselines', baselines, args: ['2000', '60', cases / 'exact/drone'], timeout: 900, verbose: true)

fleet_floor = executable('bench-floor', 'bench_socket_floor.c', dependencies: dependency('libuv'))
benchmark('fleet',
  executable('bench-fleet', 'bench_fleet.c', 'child_process.c', 'fleet_drones.c', 'fleet_sites.c', 'fleet_sockets.c',
    dependencies: [random_flights, proto]),
  args: [stmond, fleet_floor, cases / 'exact/drone', '60', '1000', '10000', '100000', '100000/apart', '10000/tcp',
    '--mission', cases / 'missions/copter-delivery', '600', '10000'],
  timeout: 1800, verbose: true)

benchmark('reload', executable('bench-reload', 'bench_reload.c', 'child_process.c', 'measure.c', dependencies: core),
  args: [stmond, '500', '40', '6/inertia', '200'], timeout: 900, verbose: true)
