lib_sources += files('curves.c', 'ellipsoid.c', 'judge.c', 'outline.c', 'region.c')
