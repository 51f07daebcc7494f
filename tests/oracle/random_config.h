/* Writes the parts of a random config, as YAML text. */
#pragma once

#include "tests/oracle/random_scenario.h"

/* Appends as printf() would. Aborts if the text does not fit. */
void config_text_add(struct config_text *out, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Appends the `models` section, with one affine model of that size, named "m". */
void draw_model(struct random *random, enum scenario_size size, struct config_text *yaml);

/* Appends an expression over every operator, in variables whose names are the letters of `names`. */
void draw_expression(struct random *random, const char *names, int depth, struct config_text *text);

/* Appends a clause whose regions lie near the scenario's witness. Its polygons are appended to `regions`. */
void draw_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions);

/* As draw_clause(), but with temporal and Boolean operators mixed, and the temporal ones up to three deep. */
void draw_nested_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions);

/* As draw_clause(), with past operators, release and weak until among the others, under one G or F. */
void draw_mixed_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions);
