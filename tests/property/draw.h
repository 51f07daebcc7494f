/* Writes the parts of a random config. */
#pragma once

#include "tests/property/scenario.h"

void draft_add(struct draft *draft, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The `models` section, with one affine model named "m" of that size. */
void draw_model(struct random *random, enum scenario_size size, struct draft *yaml);

/* Appends an expression over every operator, in variables whose names are the letters of `names`. */
void draw_expression(struct random *random, const char *names, int depth, struct draft *text);

/* Appends a clause whose regions lie near the scenario's witness. Its polygons are appended to `regions`. */
void draw_clause(struct scenario *scenario, struct draft *formula, struct draft *regions);

/* The same, with temporal operators up to three deep, under any Boolean ones. */
void draw_nested_clause(struct scenario *scenario, struct draft *formula, struct draft *regions);
