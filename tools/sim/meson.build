# The tests use these two libraries as well.
truth_library = static_library('truth', 'truth.c', dependencies: core)
truth = declare_dependency(link_with: truth_library, dependencies: core)
flights_library = static_library('flights', 'flight.c', 'lap.c', 'pilot.c', 'steer.c', dependencies: truth)
flights = declare_dependency(link_with: flights_library, dependencies: truth)

stmon_sim = executable('stmon-sim',
  files('cast.c', 'fleet.c', 'main.c', 'network.c', 'options.c', 'radio.c'),
  dependencies: [cli, flights, proto, dependency('libuv')], install: true)
