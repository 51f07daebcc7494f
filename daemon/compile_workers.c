#include "daemon/compile_workers.h"

static void worker_run(uv_work_t *request)
{
    struct compile_worker *worker = request->data;
    worker->result = task_compiler_run(&worker->compiler, worker->task->spec, &worker->refusal);
}

/* A compilation also fails when the daemon is told to stop, and no run may be given up for that. */
static void worker_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct compile_worker *worker = request->data;
    struct compile_workers *workers = worker->workers;
    struct compiled_task *task = worker->task;
    worker->task = NULL;
    if (workers->loader->stop_asked) {
        task_free(worker->result);
    } else {
        fleet_finish_compiling(workers->fleet, compiled_task_retain(task), worker->result, &worker->refusal);
        workers->on_done(workers->context, task, worker->result ? NULL : &worker->refusal);
    }
    compiled_task_release(task);
}

void compile_workers_turn(struct compile_workers *workers)
{
    for (struct compile_worker *worker = workers->pool; worker < workers->pool + COMPILE_WORKER_COUNT; worker++) {
        if (worker->task || workers->loader->stop_asked || !(worker->task = fleet_next_task_to_compile(workers->fleet)))
            continue;
        worker->request.data = worker;
        worker->workers = workers;
        config_loader_init_compiler(workers->loader, &fleet_config(workers->fleet)->config->daemon, &worker->compiler);
        uv_queue_work(workers->loop, &worker->request, worker_run, worker_on_done);
    }
}
