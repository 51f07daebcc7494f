#include "cli/task_compiler.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool compiler_on_progress(void *context, double share)
{
    struct task_compiler *compiler = context;
    if (compiler->on_progress)
        compiler->on_progress();
    if (progress_line_is_due(&compiler->line))
        progress_line_draw(&compiler->line, "compiling", share);
    return progress_now_ms() <= compiler->deadline_ms && !(compiler->stop_asked && *compiler->stop_asked);
}

void task_compiler_init(struct task_compiler *compiler)
{
    *compiler = (struct task_compiler){
        .options = {.progress = compiler_on_progress, .context = compiler, .from_cache = &compiler->from_cache},
        .deadline_ms = INFINITY,
        .line = progress_line_start(),
    };
}

/*
 * Makes `base` followed by `below` the cache folder, unless an earlier call has chosen one or `base` is NULL or empty.
 * `base` is cut at the first of `separators`, since systemd may give a list of folders.
 */
static void folder_offer(struct task_compiler *compiler, const char *base, const char *separators, const char *below)
{
    int length = base ? (int)strcspn(base, separators) : 0;
    if (compiler->folder[0] || length == 0)
        return;
    if (snprintf(compiler->folder, sizeof compiler->folder, "%.*s%s", length, base, below) < PATH_MAX)
        compiler->options.cache_folder = compiler->folder;
}

void task_compiler_use_cache(struct task_compiler *compiler)
{
    const char *caches = getenv("XDG_CACHE_HOME");
    folder_offer(compiler, getenv("STMON_CACHE_DIR"), "", "");
    if (caches && caches[0] == '/') /* the XDG rules say to ignore a relative path */
        folder_offer(compiler, caches, "", "/stmon");
    folder_offer(compiler, getenv("HOME"), "", "/.cache/stmon");
}

void task_compiler_use_service_cache(struct task_compiler *compiler, const char *state_dir)
{
    folder_offer(compiler, getenv("STMON_CACHE_DIR"), "", "");
    folder_offer(compiler, getenv("CACHE_DIRECTORY"), ":", "");
    folder_offer(compiler, state_dir, "", "/cache");
    task_compiler_use_cache(compiler);
}

void task_compiler_clear(struct task_compiler *compiler)
{
    progress_line_clear(&compiler->line);
}

struct task *task_compiler_run(struct task_compiler *compiler, const struct task_spec *spec, struct error *error)
{
    struct task *task = task_compile(spec, &compiler->options, error);
    task_compiler_clear(compiler);
    return task;
}
