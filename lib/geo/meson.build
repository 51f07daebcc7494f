lib_sources += files('wgs84.c')
