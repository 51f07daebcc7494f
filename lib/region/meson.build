lib_sources += files('curved_pieces.c', 'ellipsoid_pieces.c', 'membership.c', 'polygon_pieces.c', 'region.c')
