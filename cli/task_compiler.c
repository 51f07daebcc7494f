#include "cli/task_compiler.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    DRAW_EVERY_MS = 200,
    BAR_WIDTH = 20,
    LINE_WIDTH = BAR_WIDTH + sizeof "compiling [] 100%" - 1,
};

double task_compiler_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void bar_draw(double share)
{
    char bar[BAR_WIDTH + 1] = {0};
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= share * BAR_WIDTH ? '#' : '.';
    fflush(stdout);
    fprintf(stderr, "\rcompiling [%s] %3d%%", bar, (int)(100 * share));
}

static bool compiler_on_progress(void *context, double share)
{
    struct task_compiler *compiler = context;
    double now = task_compiler_now_ms();
    if (compiler->on_progress)
        compiler->on_progress();
    if (compiler->on_terminal && now >= compiler->next_draw_ms) {
        bar_draw(share);
        compiler->drawn = true;
        compiler->next_draw_ms = now + DRAW_EVERY_MS;
    }
    return now <= compiler->deadline_ms && !(compiler->stop_asked && *compiler->stop_asked);
}

void task_compiler_init(struct task_compiler *compiler)
{
    *compiler = (struct task_compiler){
        .options = {.progress = compiler_on_progress, .context = compiler, .from_cache = &compiler->from_cache},
        .deadline_ms = INFINITY,
        .on_terminal = isatty(STDERR_FILENO),
        .next_draw_ms = task_compiler_now_ms() + DRAW_EVERY_MS,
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
    if (compiler->drawn)
        fprintf(stderr, "\r%*s\r", LINE_WIDTH, "");
    compiler->drawn = false;
}

struct task *task_compiler_run(struct task_compiler *compiler, const struct task_spec *spec, struct error *error)
{
    struct task *task = task_compile(spec, &compiler->options, error);
    task_compiler_clear(compiler);
    return task;
}
