#include "daemon/net/stream_arrival.h"

#include <sys/param.h>

#include "daemon/base/timing.h"

enum {
    /* libuv may end a turn after 1,024 events and leave the rest. The margin is for events that are not counted here.
     */
    CROWDED_EVENTS = 256
};

void loop_turns_note_wait(struct loop_turns *turns, int64_t now_ns)
{
    if (turns->events < CROWDED_EVENTS)
        turns->swept_ns = turns->wait_ns;
    turns->wait_ns = now_ns;
    turns->events = 0;
}

void loop_turns_note_event(struct loop_turns *turns)
{
    turns->events++;
}

struct stream_arrival stream_arrival_begin(int64_t connected_ns, int64_t now_ns)
{
    return (struct stream_arrival){
        .queued_ns = connected_ns, .unread_ns = now_ns, .caught_up_ns = connected_ns, .earliest_ns = connected_ns};
}

/* A sender is taken to work off its backlog at least twice as fast as it adds to it. */
static int64_t catch_up_end(int64_t backlog_since_ns, int64_t start_ns)
{
    return start_ns + (start_ns - backlog_since_ns);
}

/* The inverse: a sender that is done by `end_ns` has by `time_ns` sent all that was due before this. */
static int64_t catch_up_progress(int64_t end_ns, int64_t time_ns)
{
    return time_ns - MAX(end_ns - time_ns, 0);
}

/*
 * The receive window may have closed, so more may wait at the sender. Its timers have doubled meanwhile, and if it
 * misses the window's opening, it stays silent for as long again. Only stalls add to an earlier backlog: otherwise a
 * heavy stream that we keep up with would seem to fall ever further behind.
 */
static void arrival_note_full(struct stream_arrival *arrival, int64_t now_ns)
{
    int64_t waited_ns = now_ns - arrival->queued_ns;
    int64_t start_ns = now_ns + MIN(waited_ns, STREAM_MAX_BACK_OFF_NS);
    int64_t end_ns = waited_ns < STREAM_STALL_NS ? catch_up_end(arrival->queued_ns, start_ns)
                                                 : catch_up_end(arrival->earliest_ns, start_ns + STREAM_SLOW_START_NS);
    arrival->caught_up_ns = MAX(arrival->caught_up_ns, end_ns);
    arrival->unread_ns = now_ns;
}

struct read_spans stream_arrival_note_read(struct stream_arrival *arrival, struct loop_turns *turns,
                                           struct stream_read read)
{
    loop_turns_note_event(turns);
    if (read.held <= arrival->count)
        arrival->begun_ns = arrival->earliest_ns;
    /* Bytes that had been left in the socket would have been read in that sweep. */
    if (turns->swept_ns > arrival->unread_ns)
        arrival->queued_ns = MAX(arrival->queued_ns, turns->swept_ns);
    arrival->earliest_ns = MAX(arrival->earliest_ns, catch_up_progress(arrival->caught_up_ns, arrival->queued_ns));
    /* Bytes in a socket that we had emptied show that the sender has begun again. */
    if (arrival->emptied)
        arrival->caught_up_ns =
            MIN(arrival->caught_up_ns, catch_up_end(arrival->earliest_ns, read.now_ns + STREAM_SLOW_START_NS));

    arrival->count = read.count;
    arrival->emptied = read.count < read.size;
    /* The clock was read after the socket, perhaps long after; the turn's own time is known to come before. */
    if (arrival->emptied)
        arrival->queued_ns = MAX(arrival->queued_ns, turns->wait_ns);
    else
        arrival_note_full(arrival, read.now_ns);
    return (struct read_spans){.first = {read.held ? arrival->begun_ns : arrival->earliest_ns, read.now_ns},
                               .rest = {arrival->earliest_ns, read.now_ns}};
}
