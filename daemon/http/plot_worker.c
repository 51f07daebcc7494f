#include "daemon/http/plot_worker.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/fleet/run_samples.h"
#include "daemon/fleet/sample_codec.h"
#include "lib/plot/plot.h"

enum {
    NICENESS = 19,
    MAX_PLOTTED_BYTES = 4 << 20, /* of packed samples */
};

struct plot_job {
    STAILQ_ENTRY(plot_job) queue;
    struct reply *reply; /* its status and body belong to the drawing thread while that runs */
    struct run_samples run_samples;
};

struct plot_worker {
    uv_async_t done;
    uv_thread_t thread;
    struct sample_store store;
    STAILQ_HEAD(, plot_job) waiting;
    struct plot_job *job; /* under way */
    bool closing;
};

static void samples_draw(const struct run_samples *run_samples, const struct stored_sample *samples, size_t count,
                         struct reply *reply)
{
    struct plot_sample *polls = calloc(count, sizeof *polls);
    for (size_t i = 0; polls && i < count; i++)
        polls[i] = (struct plot_sample){samples[i].tick, samples[i].observation};
    struct plot_run run = {
        .task = run_samples->task, .title = run_samples->vehicle, .polls = polls, .poll_count = count};
    struct error error;
    if (!polls || !plot_draw(&run, NULL, &reply->body, &error))
        reply_fail(reply, STATUS_UNAVAILABLE, polls ? error.message : "out of memory");
    free(polls);
}

static void run_samples_draw(struct run_samples *run_samples, struct sample_store store, struct reply *reply)
{
    /* Plotting replays the whole run and keeps a prediction for each tick, which is dear unless that is only a box. */
    if (run_samples->tick > (task_summarise(run_samples->task).by_time_to_go ? MAX_HORIZON : MAX_TABLE_HORIZON)) {
        reply_fail(reply, STATUS_NOT_FOUND, "the run is too long to plot here; see stmonctl history --export");
        return;
    }
    bool unreadable =
        store.path && !store.read_samples(store.path, run_samples->run_id, run_samples->end_seq, &run_samples->packed);
    bool too_long = run_samples->packed.length > MAX_PLOTTED_BYTES;
    struct buffer array = {0};
    size_t count = 0;
    const struct stored_sample *samples = too_long ? NULL : stored_samples_unpack(&run_samples->packed, &array, &count);
    if (unreadable || array.failed)
        reply_fail(reply, STATUS_UNAVAILABLE, "the run's samples cannot be read");
    else if (too_long)
        reply_fail(reply, STATUS_NOT_FOUND, "the run has too many samples to plot here; see stmonctl plot");
    else if (count > 0 && samples[0].tick == 0) /* a replay that lacked the start could reach other verdicts */
        samples_draw(run_samples, samples, count, reply);
    else
        reply_fail(reply, STATUS_NOT_FOUND,
                   store.path ? "the store does not hold this run's samples from its start"
                              : "without a state_dir, samples are kept only for small fleets and short runs");
    buffer_free(&array);
}

static void plot_worker_run(void *context)
{
    struct plot_worker *worker = context;
    /* On Linux, a thread has a nice value of its own. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    run_samples_draw(&worker->job->run_samples, worker->store, worker->job->reply);
    uv_async_send(&worker->done);
}

static void plot_worker_finish(struct plot_worker *worker)
{
    reply_finish(worker->job->reply);
    run_samples_destroy(&worker->job->run_samples);
    free(worker->job);
    worker->job = NULL;
}

/*
 * Starts the next job, unless one is under way. Once the worker is closing, it fails the waiting jobs instead, and
 * closes the handle.
 */
static void plot_worker_take_next(struct plot_worker *worker)
{
    if (worker->job)
        return;
    while ((worker->job = STAILQ_FIRST(&worker->waiting))) {
        STAILQ_REMOVE_HEAD(&worker->waiting, queue);
        if (!worker->closing && uv_thread_create(&worker->thread, plot_worker_run, worker) == 0)
            return;
        reply_fail(worker->job->reply, STATUS_UNAVAILABLE, "the daemon cannot draw at present");
        plot_worker_finish(worker);
    }
    if (worker->closing)
        uv_close((uv_handle_t *)&worker->done, NULL);
}

static void plot_worker_on_done(uv_async_t *done)
{
    struct plot_worker *worker = done->data;
    uv_thread_join(&worker->thread);
    plot_worker_finish(worker);
    plot_worker_take_next(worker);
}

struct plot_worker *plot_worker_new(uv_loop_t *loop, struct sample_store store)
{
    struct plot_worker *worker = calloc(1, sizeof *worker);
    if (!worker || uv_async_init(loop, &worker->done, plot_worker_on_done) < 0) {
        free(worker);
        return NULL;
    }
    worker->done.data = worker;
    worker->store = store;
    STAILQ_INIT(&worker->waiting);
    return worker;
}

void plot_worker_submit(struct plot_worker *worker, const struct watch *watch, struct reply *reply)
{
    struct plot_job *job = malloc(sizeof *job);
    if (!job) {
        reply_fail(reply, STATUS_UNAVAILABLE, "out of memory");
        return;
    }
    if (!run_samples_copy(&job->run_samples, watch)) {
        free(job);
        reply_fail(reply, STATUS_NOT_FOUND, "no sample has come");
        return;
    }
    job->reply = reply;
    reply_defer(reply);
    STAILQ_INSERT_TAIL(&worker->waiting, job, queue);
    plot_worker_take_next(worker);
}

void plot_worker_close(struct plot_worker *worker)
{
    worker->closing = true;
    plot_worker_take_next(worker);
}
