/* The automaton of one clause: a stage for each set of obligations that can occur. */
#pragma once

#include "lib/progress/normal_form.h"

/*
 * Builds the automaton in `memory`, and uses `scratch` for temporary data. If the clause has too many stages, it sets
 * `error` and leaves through the scratch.
 */
void clause_automaton_build(struct scratch *memory, struct scratch *scratch, const struct normal_form *form,
                            struct automaton *automaton, struct error *error);

/*
 * Returns the branch that tests a region, or just `inside` if the region makes no difference. `forks` numbers the
 * forks, so that equal ones are shared.
 */
int branch_fork(struct intern *forks, int region, int inside, int outside);

/* Copies the numbered forks to the automaton. */
void automaton_take_forks(struct scratch *memory, const struct intern *forks, struct automaton *automaton);
