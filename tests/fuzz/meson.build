# With -Dfuzz=true these are libFuzzer programs. In other builds they run their seeds, which include past findings.
shared_config = declare_dependency(sources: 'shared_config.c', dependencies: simulated_fleet,
  link_args: ['-Wl,--wrap=compiled_config_build', '-Wl,--wrap=event_ring_reserve'])
harnesses = {
  'config': [core, declare_dependency(link_args: ['-Wl,--wrap=source_read', '-Wl,--wrap=source_match'])],
  'formula': core,
  'trace': core,
  'zone': [core, declare_dependency(link_args: '-Wl,--wrap=source_read')],
  'mavlink': [core, proto, declare_dependency(sources: tlog_sources)],
  'telemetry': shared_config,
  'client': shared_config,
}
foreach name, needs : harnesses
  seeds = meson.current_source_dir() / 'seeds' / name
  harness = executable('fuzz_' + name, 'fuzz_' + name + '.c', 'fuzz.c', get_option('fuzz') ? [] : 'run_seeds.c',
    link_args: get_option('fuzz') ? '-fsanitize=fuzzer' : [], dependencies: needs)
  if not get_option('fuzz')
    test('fuzz_seeds_' + name, harness, args: seeds, suite: 'unit', timeout: 300)
  endif
endforeach
