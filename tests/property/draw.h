/* Writes the parts of a random config. */
#pragma once

#include "tests/property/scenario.h"

void draft_add(struct draft *draft, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The `models` section, with one affine model named "m" of 1 to 3 states and 1 or 2 inputs. */
void draw_model(struct random *random, struct draft *yaml);

/* Appends a clause whose regions lie near the scenario's witness. Its polygons are appended to `regions`. */
void draw_clause(struct scenario *scenario, struct draft *formula, struct draft *regions);
