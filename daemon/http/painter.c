#include "daemon/http/painter.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/fleet/sample_codec.h"
#include "daemon/fleet/trail.h"
#include "lib/plot/plot.h"

enum {
    NICENESS = 19,
    MAX_PLOTTED_BYTES = 4 << 20, /* of packed samples */
};

struct painting {
    STAILQ_ENTRY(painting) queue;
    struct reply *reply; /* its status and body are the thread's while that runs */
    struct trail trail;
};

struct painter {
    uv_async_t done;
    uv_thread_t thread;
    struct sample_store store;
    STAILQ_HEAD(, painting) waiting;
    struct painting *painting; /* under way */
    bool closing;
};

static void samples_draw(const struct trail *trail, const struct ledger_sample *samples, size_t count,
                         struct reply *reply)
{
    struct plot_sample *polls = calloc(count, sizeof *polls);
    for (size_t i = 0; polls && i < count; i++)
        polls[i] = (struct plot_sample){samples[i].tick, samples[i].observation};
    struct plot_run run = {.task = trail->task, .title = trail->vehicle, .polls = polls, .poll_count = count};
    struct error error;
    if (!polls || !plot_draw(&run, NULL, &reply->body, &error))
        reply_fail(reply, STATUS_UNAVAILABLE, polls ? error.message : "out of memory");
    free(polls);
}

static void trail_draw(struct trail *trail, struct sample_store store, struct reply *reply)
{
    /* A plot decides the whole run again, and holds a forecast for each tick. */
    if (trail->tick > MAX_HORIZON) {
        reply_fail(reply, STATUS_NOT_FOUND, "the run is too long to plot here; see stmonctl history --export");
        return;
    }
    bool unreadable = store.path && !store.read_samples(store.path, trail->run_id, trail->end_seq, &trail->packed);
    bool too_long = trail->packed.length > MAX_PLOTTED_BYTES;
    struct buffer array = {0};
    size_t count = 0;
    const struct ledger_sample *samples = too_long ? NULL : stored_samples_unpack(&trail->packed, &array, &count);
    if (unreadable || array.failed)
        reply_fail(reply, STATUS_UNAVAILABLE, "the run's samples cannot be read");
    else if (too_long)
        reply_fail(reply, STATUS_NOT_FOUND, "the run has too many samples to plot here; see stmonctl plot");
    else if (count > 0 && samples[0].tick == 0) /* deciding only its end again would tell another story */
        samples_draw(trail, samples, count, reply);
    else
        reply_fail(reply, STATUS_NOT_FOUND,
                   store.path ? "the store does not hold this run's samples from its start"
                              : "without a state_dir, samples are kept only for small fleets and short runs");
    buffer_free(&array);
}

static void painter_run(void *context)
{
    struct painter *painter = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    trail_draw(&painter->painting->trail, painter->store, painter->painting->reply);
    uv_async_send(&painter->done);
}

static void painter_finish(struct painter *painter)
{
    reply_finish(painter->painting->reply);
    trail_destroy(&painter->painting->trail);
    free(painter->painting);
    painter->painting = NULL;
}

static void painter_take_next(struct painter *painter)
{
    if (painter->painting)
        return;
    while ((painter->painting = STAILQ_FIRST(&painter->waiting))) {
        STAILQ_REMOVE_HEAD(&painter->waiting, queue);
        if (!painter->closing && uv_thread_create(&painter->thread, painter_run, painter) == 0)
            return;
        reply_fail(painter->painting->reply, STATUS_UNAVAILABLE, "the daemon cannot draw at present");
        painter_finish(painter);
    }
    if (painter->closing)
        uv_close((uv_handle_t *)&painter->done, NULL);
}

static void painter_on_done(uv_async_t *done)
{
    struct painter *painter = done->data;
    uv_thread_join(&painter->thread);
    painter_finish(painter);
    painter_take_next(painter);
}

struct painter *painter_new(uv_loop_t *loop, struct sample_store store)
{
    struct painter *painter = calloc(1, sizeof *painter);
    if (!painter || uv_async_init(loop, &painter->done, painter_on_done) < 0) {
        free(painter);
        return NULL;
    }
    painter->done.data = painter;
    painter->store = store;
    STAILQ_INIT(&painter->waiting);
    return painter;
}

void painter_submit(struct painter *painter, const struct vehicle *vehicle, struct reply *reply)
{
    struct painting *painting = malloc(sizeof *painting);
    if (!painting) {
        reply_fail(reply, STATUS_UNAVAILABLE, "out of memory");
        return;
    }
    if (!trail_copy(&painting->trail, vehicle)) {
        free(painting);
        reply_fail(reply, STATUS_NOT_FOUND, "no sample has come");
        return;
    }
    painting->reply = reply;
    reply_defer(reply);
    STAILQ_INSERT_TAIL(&painter->waiting, painting, queue);
    painter_take_next(painter);
}

void painter_close(struct painter *painter)
{
    painter->closing = true;
    painter_take_next(painter);
}
