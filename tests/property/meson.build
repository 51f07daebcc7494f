# The oracle and the generators, for any test that wants a second opinion.
oracle_library = static_library('oracle',
  files('affine.c', 'draw_clause.c', 'draw_model.c', 'draw_expression.c', 'oracle.c', 'probe.c',
    'program.c', 'scenario.c', 'slabs.c'),
  dependencies: [core, truth])
oracle = declare_dependency(link_with: oracle_library, dependencies: [core, truth])

foreach name : ['monitor', 'noise', 'oracle', 'pilot']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [oracle, flights, cmocka]),
    suite: 'property', timeout: 600)
endforeach
