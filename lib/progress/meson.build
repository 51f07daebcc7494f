lib_sources += files('clause_automaton.c', 'obligations.c', 'normal_form.c', 'progress.c')
