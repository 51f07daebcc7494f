test('api', executable('test_api', 'test_api.c', link_with: libstmon, include_directories: top, dependencies: cmocka),
  suite: 'install')
