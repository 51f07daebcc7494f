lib_sources += files('clause_automaton.c', 'normal_form.c', 'obligations.c', 'task_automaton.c')
