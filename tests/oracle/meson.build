# The oracle and the generators of random scenarios, for any test that wants a second opinion.
oracle_library = static_library('oracle',
  'affine_coefficients.c', 'integer_program.c', 'oracle.c', 'polygon_trapezoids.c', 'random_clause.c', 'random_expression.c',
  'random_model.c', 'random_scenario.c', 'set_sampling.c',
  dependencies: truth)
oracle = declare_dependency(link_with: oracle_library, dependencies: truth)
