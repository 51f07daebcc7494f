foreach name : ['autopilot', 'clock_sync', 'codec', 'estimate']
  test('mavlink-' + name, executable('test_' + name, 'test_' + name + '.c', dependencies: [fleet, cmocka]),
    suite: 'mavlink')
endforeach

test('mavlink-flights', python, args: ['-B', files('test_flights.py')],
  env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path(),
    'PYTHONPATH': meson.project_source_root() / 'tests/service'},
  depends: [stmond, stmonctl], is_parallel: false, suite: 'mavlink', timeout: 300)
