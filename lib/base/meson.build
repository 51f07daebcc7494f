lib_sources += files('arena.c', 'buffer.c', 'error.c', 'glpk_wrapper.c', 'intern.c', 'name_map.c', 'scratch_allocator.c',
  'shared_results.c')
