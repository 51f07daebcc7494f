test('api', executable('test_api', 'test_api.c', link_with: libstmon, include_directories: top, dependencies: cmocka),
  suite: 'install')
test('vehicle', python, args: ['-B', files('test_vehicle.py')], depends: stmond,
  env: {'STMOND': stmond.full_path(), 'PYTHONPATH': meson.project_source_root() / 'tests/service'},
  is_parallel: false, suite: 'install', timeout: 300)

sanitizers = get_option('b_sanitize') == 'none' ? [] : '-fsanitize=' + get_option('b_sanitize')
test('install', python, args: [files('test_install.py'), meson.project_build_root(), cc.cmd_array(), sanitizers],
  depends: [stmond, stmonctl, stmon_sim, libstmon, unit, manuals], suite: 'install', timeout: 300)

# Here it gets the strict warnings, and an entry for clang-tidy.
executable('embed', '../../examples/embed.c', link_with: libstmon, include_directories: '../../lib/api')
