foreach name : ['hold', 'mark']
  test('store-' + name, executable('test_' + name, 'test_' + name + '.c', dependencies: [fleet, cmocka]), suite: 'store')
endforeach

test('solver', executable('test_solver', 'test_solver.c', '../engine/rig.c', link_args: '-Wl,--wrap=glp_simplex',
  dependencies: [core, cmocka]), env: {'GLIBC_TUNABLES': 'glibc.malloc.tcache_count=0'}, suite: 'store')

# It is loaded ahead of a sanitizer's runtime, so it cannot use one.
machine = shared_module('machine', 'machine.c', override_options: ['b_sanitize=none'])
foreach name : ['disk', 'files', 'restart']
  test('store-' + name, python, args: ['-B', files('test_' + name + '.py')],
    env: {'STMOND': stmond.full_path(), 'STMONCTL': stmonctl.full_path(), 'MACHINE': machine.full_path(),
      'PYTHONPATH': meson.project_source_root() / 'tests/service'},
    depends: [stmond, stmonctl, machine], is_parallel: false, suite: 'store', timeout: 300)
endforeach
