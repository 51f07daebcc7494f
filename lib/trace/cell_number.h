/* Numbers in cells, with a decimal point or a decimal comma. */
#pragma once

#include "lib/trace/csv.h"

/* A file keeps to one decimal mark. Zeroed: none seen yet. */
struct notation {
    char mark;
    int line; /* that showed it */
};

/* Takes the file's mark from the cell, if none is known and the cell can be read in only one way. */
void notation_learn(struct notation *notation, const struct cell *cell, char delimiter);

/* An empty cell, or a word for one, such as NaN. */
bool cell_is_missing(const struct cell *cell);

bool cell_is_number(const struct cell *cell);

/* Reads a finite number. `name` is what the cell stands for, in errors. */
bool cell_read_number(const struct cell *cell, const struct notation *notation, const char *name, long double *number,
                      struct error *error);
