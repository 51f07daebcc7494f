/* How the three programs compile tasks: where the cache is, and the progress shown on a terminal. */
#pragma once

#include <limits.h>
#include <signal.h>

#include "lib/monitor/task.h"

/* Not to be copied: the options point into it. */
struct compiler {
    struct compile_options options;          /* for task_compile() */
    const volatile sig_atomic_t *stop_asked; /* cancels once it is set; may be NULL */
    void (*on_progress)(void);               /* may be NULL */
    double deadline_ms;                      /* cancels once compiler_now_ms() is past it */
    bool from_cache;                         /* of the last task */
    bool on_terminal, drawn;
    double next_draw_ms;
    char folder[PATH_MAX];
};

/* With no cache. */
void compiler_init(struct compiler *compiler);

void compiler_use_cache(struct compiler *compiler);
/* The same, but prefers systemd's folder, and then `state_dir` (may be NULL), to the user's own. */
void compiler_use_service_cache(struct compiler *compiler, const char *state_dir);

/* Wipes the progress off the terminal. Call it before printing anything. */
void compiler_clear(struct compiler *compiler);

/* task_compile() and then compiler_clear(). */
struct task *compiler_run(struct compiler *compiler, const struct task_spec *spec, struct error *error);

double compiler_now_ms(void);
