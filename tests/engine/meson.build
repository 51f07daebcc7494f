rig = static_library('rig', 'rig.c', dependencies: [core, cmocka])

foreach name : ['angles', 'curves', 'enclosure', 'exact', 'gap', 'geometry', 'glitches', 'long', 'noisy', 'standing', 'referee']
  test(name, executable('test_' + name, 'test_' + name + '.c', link_with: rig, dependencies: [oracle, cmocka]),
    suite: 'engine', timeout: 600)
endforeach

test('allocation', executable('test_allocation', 'test_allocation.c',
  c_args: '-DCASES="@0@"'.format(meson.project_source_root() / 'tests/cases'),
  dependencies: [oracle, runs, cmocka]), suite: 'engine', timeout: 600)

test('explain', executable('test_explain', 'test_explain.c', link_with: rig,
  c_args: '-DCASES="@0@"'.format(meson.project_source_root() / 'tests/cases'),
  dependencies: [oracle, cmocka]), suite: 'engine', timeout: 600)
