/* What a caller may ask of the compilation of a task. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct compile_options {
    /* Called every few ms with the share done. Returning false cancels the compilation. May be NULL. */
    bool (*progress)(void *context, double share);
    void *context;
    size_t max_bytes;         /* 0 for the default */
    bool skip_fast_paths;     /* use the general geometry throughout, for tests that compare the two */
    bool skip_tables;         /* use time to go or else refuse the task, for tests that compare it with the oracle */
    int most_parts;           /* in a table; 0 for the default. Small values send most decisions to the referee */
    const char *cache_folder; /* where tables are kept between runs; NULL for nowhere */
    bool *from_cache;         /* is set to whether the tables came from the cache; may be NULL */
};
