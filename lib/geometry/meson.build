lib_sources += files('compact.c', 'lp.c', 'lp_exact.c', 'planar.c', 'polygon.c', 'polytope.c', 'projection.c', 'set.c', 'shape.c')
