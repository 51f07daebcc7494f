/* What the variables of a model stand for, as far as that decides how they are fitted. Masks have a bit a variable. */
#pragma once

#include "lib/model/dynamics.h"

struct variable_roles {
    uint32_t kept;   /* the states for which state_keeps_range() holds */
    uint32_t speeds; /* the states and inputs that a kept state adds up */
    /* The speeds and accelerations along horizontal axes, and the rates of turn. These are the same either way. */
    uint32_t mirrored;
    /* For a variable on one of two horizontal axes, its like on the other. For any other, the variable itself. */
    int twin[MAX_VARIABLES];
};

/*
 * Whether a state's range says where the vehicle may go, which no log can tell, rather than how fast. That is so for
 * every state but the rate of another.
 */
bool state_keeps_range(const struct model_spec *spec, int state);

struct variable_roles variable_roles_find(const struct model_spec *spec);

/* The variables from which no chain of dependencies in the dynamics leads to a reported state. */
uint32_t hidden_variables_find(const struct model_spec *spec, uint32_t reported);
