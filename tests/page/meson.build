test('page', python, args: ['-B', files('test_page.py')],
  env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path(), 'STMON_SIM': stmon_sim.full_path(),
    'PYTHONPATH': meson.project_source_root() / 'tests/service'},
  depends: [stmond, stmonctl, stmon_sim], is_parallel: false, suite: 'page', timeout: 300)
