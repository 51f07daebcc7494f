wrapped = []
foreach name : ['monitor_try_step', 'fleet_take_reading', 'stream_arrival_note_read', 'clock_sync_take_answer',
    'run_status_at']
  wrapped += '-Wl,--wrap=' + name
endforeach
test('faults', executable('test_faults', 'test_faults.c', 'cart.c', 'host.c', 'packets.c', 'scenario.c',
  link_args: wrapped, dependencies: [fleet, cmocka]), suite: 'simulation', timeout: 600)
