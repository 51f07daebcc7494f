foreach name : ['config', 'expression', 'formula', 'trace']
  test(name, executable('test_' + name, 'test_' + name + '.c', 'support.c', dependencies: [core, cmocka]),
    suite: 'reading')
endforeach
test('stmonctl', python, args: [files('test_stmonctl.py'), stmonctl], suite: 'reading')
test('standing', python, args: [files('test_standing.py'), stmonctl], suite: 'reading', timeout: 300)
test('geofences', python, args: [files('test_geofences.py'), stmonctl], suite: 'reading', timeout: 120)
test('tlog', python, args: [files('test_tlog.py'), stmonctl], suite: 'reading', timeout: 120)
