foreach name : ['http_sniffer', 'stream_arrival']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [fleet, cmocka]), suite: 'net')
endforeach

foreach name : ['addresses', 'browsers', 'stalls']
  test(name, python, args: ['-B', files('test_' + name + '.py')],
    env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path(),
      'PYTHONPATH': meson.project_source_root() / 'tests/service'},
    depends: [stmond, stmonctl], is_parallel: false, suite: 'net', timeout: 300)
endforeach
