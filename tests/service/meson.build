test('proto', executable('test_proto', 'test_proto.c', dependencies: [core, proto, cmocka]), suite: 'service')

world_library = static_library('world', 'world.c', dependencies: [fleet, cmocka])
world = declare_dependency(link_with: world_library, link_args: '-Wl,--wrap=monitor_try_step',
  dependencies: [fleet, cmocka])
foreach name : ['fleet', 'overload', 'session', 'unasked']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: world), suite: 'service', timeout: 300)
endforeach
test('outbox', executable('test_outbox', 'test_outbox.c',
  objects: stmond.extract_objects('net/endpoint.c', 'net/udp_send_queue.c'), dependencies: [stmond_deps, cmocka]), suite: 'service')
test('docket', executable('test_docket', 'test_docket.c', dependencies: [fleet, cmocka]), suite: 'service')

# These keep real time, so they do not share the machine with other tests.
foreach name : ['telemetry', 'clients', 'mishaps']
  test(name, find_program('python3'), args: ['-B', files('test_' + name + '.py')],
    env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path(), 'STMON_SIM': stmon_sim.full_path()},
    depends: [stmond, stmonctl, stmon_sim],
    is_parallel: false, suite: 'service', timeout: 300)
endforeach

gated_stmond = executable('gated-stmond', 'gate.c', objects: stmond.extract_all_objects(recursive: false),
  link_args: '-Wl,--wrap=monitor_step', dependencies: stmond_deps)
test('searches', find_program('python3'), args: ['-B', files('test_searches.py')],
  env: {'STMOND': gated_stmond.full_path(), 'STMONCTL': stmonctl.full_path()}, depends: [gated_stmond, stmonctl],
  is_parallel: false, suite: 'service', timeout: 300)

hasty_stmond = executable('hasty-stmond', 'haste.c', objects: stmond.extract_all_objects(recursive: false),
  link_args: '-Wl,--wrap=clock_now_ns', dependencies: stmond_deps)
foreach name : ['keys', 'operation']
  test(name, find_program('python3'), args: ['-B', files('test_' + name + '.py')],
    env: {'STMOND': stmond.full_path(), 'HASTY_STMOND': hasty_stmond.full_path(), 'STMONCTL': stmonctl.full_path(),
      'STMON_SIM': stmon_sim.full_path()},
    depends: [stmond, hasty_stmond, stmonctl, stmon_sim], is_parallel: false, suite: 'service', timeout: 300)
endforeach

# glibc counts the freed blocks in its thread cache as live.
foreach name : ['soak', 'endless']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [fleet, cmocka]),
    env: {'GLIBC_TUNABLES': 'glibc.malloc.tcache_count=0'}, suite: 'service', timeout: 600)
endforeach
foreach name : ['state', 'reload', 'kills', 'reasons', 'standing', 'downtime']
  test(name, find_program('python3'), args: ['-B', files('test_' + name + '.py')],
    env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path()}, depends: [stmond, stmonctl],
    is_parallel: false, suite: 'service', timeout: 300)
endforeach
