# With -Dfuzz=true these are libFuzzer programs. In other builds they run their seeds, which include past findings.
quick_world = declare_dependency(sources: 'quick_world.c', dependencies: world,
  link_args: ['-Wl,--wrap=compiled_config_build', '-Wl,--wrap=event_ring_reserve'])
harnesses = {
  'config': [core, declare_dependency(link_args: ['-Wl,--wrap=source_read', '-Wl,--wrap=source_match'])],
  'formula': core,
  'trace': core,
  'mavlink': [core, proto, declare_dependency(sources: tlog_sources)],
  'telemetry': quick_world,
  'client': quick_world,
}
foreach name, needs : harnesses
  seeds = meson.current_source_dir() / 'seeds' / name
  harness = executable('fuzz_' + name, 'fuzz_' + name + '.c', 'fuzz.c', get_option('fuzz') ? [] : 'rerun.c',
    link_args: get_option('fuzz') ? '-fsanitize=fuzzer' : [], dependencies: needs)
  if not get_option('fuzz')
    test('seeds-' + name, harness, args: seeds, suite: 'fuzz', timeout: 300)
  endif
endforeach
