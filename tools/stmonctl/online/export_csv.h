/* A run's samples as a CSV trace, on standard output. */
#pragma once

#include <jansson.h>

/* `rows` is an array of EXPORT objects. */
void export_csv_print(const json_t *rows);
