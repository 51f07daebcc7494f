/* Compiles the tasks that the fleet has queued, on libuv's thread pool. */
#pragma once

#include <uv.h>

#include "daemon/config_loader.h"
#include "daemon/fleet/fleet.h"

enum {
    COMPILE_WORKER_COUNT = 2
};

struct compile_worker {
    uv_work_t request;
    struct compile_workers *workers;
    struct task_compiler compiler;
    struct compiled_task *task; /* NULL while idle */
    struct task *result;
    struct error refusal;
};

/* The owner fills in the fields up to `on_done`, and the rest starts zeroed. */
struct compile_workers {
    uv_loop_t *loop;
    struct fleet *fleet;
    const struct config_loader *loader;
    void *context;
    /* Called on the event loop after each task. `refusal` is NULL if it was compiled. */
    void (*on_done)(void *context, const struct compiled_task *task, const struct error *refusal);
    struct compile_worker pool[COMPILE_WORKER_COUNT];
};

/* Gives each idle worker a task, if any waits. */
void compile_workers_turn(struct compile_workers *workers);
