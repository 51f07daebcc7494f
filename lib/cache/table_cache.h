/* Tables kept on disk from one compilation to the next. No fault of the cache is an error: the tables are built anew.
 */
#pragma once

#include "lib/tables/compile_options.h"
#include "lib/tables/tables.h"

/* As tables_build(), through the options' cache folder if there is one. */
void cache_obtain_tables(const struct task_spec *spec, const struct compile_options *options,
                         const struct table_job *job, struct tables *tables);
