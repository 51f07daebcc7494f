/* The automaton of one clause: a stage for each set of obligations that can occur. */
#pragma once

#include "lib/progress/normal_form.h"

/* Builds it in `memory`, and uses `scratch` in passing. */
void clause_automaton_build(struct scratch *memory, struct scratch *scratch, const struct normal_form *form,
                            struct automaton *automaton, struct error *error);

/* The branch that tests a region, or just `inside` if the region makes no difference. `forks` numbers them. */
int branch_fork(struct intern *forks, int region, int inside, int outside);

/* Copies the numbered forks to the automaton. */
void automaton_take_forks(struct scratch *memory, const struct intern *forks, struct automaton *automaton);
