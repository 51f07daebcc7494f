lib_sources += files(
  'box_membership.c', 'curved_pieces.c', 'edge_rules.c', 'ellipsoid_pieces.c', 'linear_cases.c', 'membership.c', 'polygon_pieces.c', 'region.c',
  'signal_cases.c')
