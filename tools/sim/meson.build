# The tests use these two libraries as well.
truth_library = static_library('truth', 'formula_truth.c', dependencies: core)
truth = declare_dependency(link_with: truth_library, dependencies: core)
flights_library = static_library('flights',
  'flight.c', 'flight_breach.c', 'flight_loop.c', 'flight_generator.c', 'random_steering.c', dependencies: truth)
flights = declare_dependency(link_with: flights_library, dependencies: truth)

stmon_sim = executable('stmon-sim',
  files('flight_assignment.c', 'sim_vehicles.c', 'main.c', 'network.c', 'sim_options.c', 'faulty_link.c',
    'vehicle_task.c'),
  dependencies: [cli, flights, proto, dependency('libuv')], install: true)
