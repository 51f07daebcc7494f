lib_sources += files(
  'fourier_motzkin.c', 'lp.c', 'lp_exact.c', 'planar_image.c', 'polygon.c', 'polygon_product.c', 'polytope.c',
  'set.c', 'set_compact.c', 'set_slabs.c', 'shape.c')
