rig = static_library('rig', 'rig.c', dependencies: [core, cmocka])

foreach name : ['exact', 'geometry', 'noisy']
  test(name, executable('test_' + name, 'test_' + name + '.c', link_with: rig, dependencies: [oracle, cmocka]),
    suite: 'engine', timeout: 600)
endforeach
