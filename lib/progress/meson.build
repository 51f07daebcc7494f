lib_sources += files('clause.c', 'duties.c', 'normal.c', 'progress.c')
