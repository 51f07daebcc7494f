engine_helpers = declare_dependency(dependencies: [oracle, cmocka],
  link_with: static_library('engine-helpers', 'monitor_fixture.c', 'reader_helpers.c', dependencies: [core, cmocka]))

simulated_fleet = declare_dependency(link_args: '-Wl,--wrap=monitor_try_step', dependencies: [fleet, cmocka],
  link_with: static_library('simulated-fleet', 'simulated_fleet.c', dependencies: [fleet, cmocka]))
