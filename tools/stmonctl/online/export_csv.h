/* Prints a run's stored samples on standard output, as a CSV trace that stmonctl replay can read. */
#pragma once

#include <jansson.h>

/* `rows` is an array of EXPORT objects. */
void export_csv_print(const json_t *rows);
