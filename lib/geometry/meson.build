lib_sources += files('set_compact.c', 'lp.c', 'lp_exact.c', 'polygon_product.c', 'polygon.c', 'polytope.c', 'fourier_motzkin.c', 'set.c', 'shape.c')
