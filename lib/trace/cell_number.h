/* Reads the numbers in a trace's cells, which may have a decimal point or a decimal comma. */
#pragma once

#include "lib/trace/csv.h"

/* The decimal mark of a file, which must keep to one. Start zeroed. */
struct notation {
    char mark; /* '.' or ',', or 0 until a cell has shown which */
    int line;  /* of that cell */
};

/* Takes the file's mark from the cell, if none is known and the cell can be read in only one way. */
void notation_learn(struct notation *notation, const struct cell *cell, char delimiter);

/* Whether the cell has no value: it is empty, or holds a word such as NaN. */
bool cell_is_missing(const struct cell *cell);

bool cell_is_number(const struct cell *cell);

/* Reads `true` as 1 and `false` as 0, in any case. Returns false for any other text. */
bool cell_read_truth(const struct cell *cell, long double *value);

/* Whether the cell is `false` or the number 0. */
bool cell_is_false(const struct cell *cell);

/* Reads a finite number. `name` is what the cell stands for, in errors. */
bool cell_read_number(const struct cell *cell, const struct notation *notation, const char *name, long double *number,
                      struct error *error);
