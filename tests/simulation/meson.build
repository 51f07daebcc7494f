# The longest tests start first, so that no core waits for them at the end.
priorities = {'exact_monitoring': 2, 'noisy_monitoring': 1}
foreach name : [
    'curved_regions', 'endless_windows', 'exact_monitoring', 'flight_generator', 'no_allocation',
    'noisy_monitoring', 'nonlinear_enclosure', 'oracle_itself', 'referee', 'signals', 'wrapping_angles']
  program = executable('test_' + name, 'engine/test_' + name + '.c', c_args: cases_define,
    dependencies: [engine_helpers, random_flights])
  test(name, program, suite: 'simulation', priority: priorities.get(name, 0), timeout: 600)
endforeach

foreach name : ['strategies', 'time_to_go_oracle']
  program = executable('test_' + name, 'engine/test_' + name + '.c', 'engine/mission_scenario.c',
    dependencies: engine_helpers)
  test(name, program, suite: 'simulation', priority: 1, timeout: 600)
endforeach

foreach name, needs : {'overload': simulated_fleet, 'polling': simulated_fleet, 'soak': fleet, 'standing_memory': fleet,
    'unasked_readings': simulated_fleet, 'watch_sequences': fleet, 'watches': fleet}
  test(name, executable('test_' + name, 'fleet/test_' + name + '.c', dependencies: [needs, cmocka]), env: exact_heap,
    suite: 'simulation', timeout: 600)
endforeach

month = executable('test_month', 'fleet/test_month.c', 'fleet/month_daemon.c', 'fleet/month_paths.c',
  dependencies: [fleet, cmocka])
test('month', month, env: exact_heap, suite: 'simulation', priority: 1, timeout: 600)

# The test puts known defects back in through these functions, to show that it would catch them.
wrapped = []
foreach name : ['monitor_try_step', 'fleet_take_reading', 'stream_arrival_note_read', 'clock_sync_take_answer',
    'run_status_at']
  wrapped += '-Wl,--wrap=' + name
endforeach
faults = executable('test_faults', 'faults/test_faults.c', 'faults/fault_scenario.c', 'faults/simulated_host.c',
  'faults/simulated_link.c', 'faults/simulated_vehicle.c', link_args: wrapped, dependencies: [fleet, cmocka])
test('faults', faults, suite: 'simulation', timeout: 600)
