/* Joins the key, the folder and the codec: a lookup before the tables are built, and a write afterwards. */
#include "lib/cache/table_cache.h"

#include <sodium.h>

#include "lib/cache/cache_folder.h"
#include "lib/cache/table_codec.h"

#define CACHE_MAX_BYTES ((size_t)512 << 20)

enum {
    LEAST_WORK_STORED = 100000000 /* some tens of milliseconds; tables that take less get no file */
};

static bool tables_load(struct cache_folder cache, const struct cache_key *key, const struct table_job *job,
                        struct tables *tables)
{
    struct buffer content = {0};
    bool loaded = cache_folder_read(cache, key, &content) &&
                  tables_decode(&content, job->progress->task.stage_count, job->model->frame.dim, job->keep, tables);
    buffer_free(&content);
    return loaded;
}

static void tables_save(struct cache_folder cache, const struct cache_key *key, const struct table_job *job,
                        const struct tables *tables)
{
    struct buffer content = {0};
    tables_encode(tables, job->progress->task.stage_count, &content);
    cache_folder_write(cache, key, &content);
    buffer_free(&content);
}

void cache_obtain_tables(const struct task_spec *spec, const struct compile_options *options,
                         const struct table_job *job, struct tables *tables)
{
    struct cache_folder cache = {options->cache_folder, CACHE_MAX_BYTES};
    bool usable = cache.folder && sodium_init() >= 0;
    struct cache_key key = usable ? cache_key_of(spec, options, job) : (struct cache_key){0};
    bool loaded = usable && tables_load(cache, &key, job, tables);
    if (options->from_cache)
        *options->from_cache = loaded;
    if (loaded)
        return;
    uint64_t work_before = job->scratch->work;
    tables_build(job, tables);
    if (usable && job->scratch->work - work_before >= LEAST_WORK_STORED)
        tables_save(cache, &key, job, tables);
}
