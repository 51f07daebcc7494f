/* Keeps tables on disk between compilations. A fault in the cache is never an error: the tables are just built anew. */
#pragma once

#include "lib/tables/compile_options.h"
#include "lib/tables/tables.h"

/* Loads the tables from the options' cache folder if they are there. Otherwise calls tables_build() and stores them. */
void cache_obtain_tables(const struct task_spec *spec, const struct compile_options *options,
                         const struct table_job *job, struct tables *tables);
