#include "lib/cache/cache.h"

#include <sodium.h>

#include "lib/cache/codec.h"
#include "lib/cache/store.h"

#define CACHE_MAX_BYTES ((size_t)512 << 20)

enum {
    LEAST_WORK_STORED = 100000000 /* some tens of milliseconds */
};

static bool tables_load(struct store store, const struct cache_key *key, const struct table_job *job,
                        struct tables *tables)
{
    struct buffer content = {0};
    bool loaded = store_read(store, key, &content) &&
                  tables_decode(&content, job->progress->task.stage_count, job->model->frame.dim, job->keep, tables);
    buffer_free(&content);
    return loaded;
}

static void tables_save(struct store store, const struct cache_key *key, const struct table_job *job,
                        const struct tables *tables)
{
    struct buffer content = {0};
    tables_encode(tables, job->progress->task.stage_count, &content);
    store_write(store, key, &content);
    buffer_free(&content);
}

void cache_obtain_tables(const struct task_spec *spec, const struct compile_options *options,
                         const struct table_job *job, struct tables *tables)
{
    struct store store = {options->cache_folder, CACHE_MAX_BYTES};
    bool usable = store.folder && sodium_init() >= 0;
    struct cache_key key = usable ? cache_key_of(spec, options, job) : (struct cache_key){0};
    bool loaded = usable && tables_load(store, &key, job, tables);
    if (options->from_cache)
        *options->from_cache = loaded;
    if (loaded)
        return;
    uint64_t work_before = job->scratch->work;
    tables_build(job, tables);
    if (usable && job->scratch->work - work_before >= LEAST_WORK_STORED)
        tables_save(store, &key, job, tables);
}
