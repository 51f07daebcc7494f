/* How the programs compile tasks: the choice of the cache folder, a progress bar on a terminal, and cancelling. */
#pragma once

#include <limits.h>
#include <signal.h>

#include "cli/progress_line.h"
#include "lib/monitor/task.h"

/* Must not be copied or moved, because `options` points into it. */
struct task_compiler {
    struct compile_options options;          /* for task_compile() */
    const volatile sig_atomic_t *stop_asked; /* compilation is cancelled once this is set; may be NULL */
    void (*on_progress)(void);               /* called every few ms while compiling; may be NULL */
    double deadline_ms;                      /* compilation is cancelled once progress_now_ms() is past this */
    bool from_cache;                         /* the last task was found in the cache */
    struct progress_line line;
    char folder[PATH_MAX]; /* of the cache; empty if there is none */
};

/* Starts with no cache and no deadline. */
void task_compiler_init(struct task_compiler *compiler);

/* Uses the first of $STMON_CACHE_DIR, $XDG_CACHE_HOME/stmon and $HOME/.cache/stmon that is set. */
void task_compiler_use_cache(struct task_compiler *compiler);
/*
 * For the daemon: tries $STMON_CACHE_DIR, then systemd's $CACHE_DIRECTORY, then a folder in `state_dir` (which may be
 * NULL), and only then the user's own cache.
 */
void task_compiler_use_service_cache(struct task_compiler *compiler, const char *state_dir);

/* Erases the progress bar from the terminal. Call it before printing anything. */
void task_compiler_clear(struct task_compiler *compiler);

/* task_compile() and then task_compiler_clear(). */
struct task *task_compiler_run(struct task_compiler *compiler, const struct task_spec *spec, struct error *error);
