lib_sources += files('clause_automaton.c', 'clocks.c', 'demands.c', 'normal_form.c', 'obligations.c', 'past_memory.c', 'task_automaton.c')
