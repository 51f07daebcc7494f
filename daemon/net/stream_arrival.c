#include "daemon/net/stream_arrival.h"

#include <sys/param.h>

#include "daemon/base/timing_constants.h"

enum {
    /*
     * libuv may end a turn after 1,024 events and leave other sockets unread, so a turn with many events proves nothing
     * about them. The limit is lower to allow for events that are not counted here.
     */
    BUSY_TURN_EVENTS = 256
};

void loop_turns_note_wait(struct loop_turns *turns, int64_t now_ns)
{
    if (turns->events < BUSY_TURN_EVENTS)
        turns->all_read_ns = turns->wait_ns;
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

/*
 * Returns when a sender that resumes at `start_ns` will have caught up. It is assumed to send at least twice as fast as
 * it produces data, so catching up takes no longer than it was behind.
 */
static int64_t catch_up_end(int64_t behind_since_ns, int64_t start_ns)
{
    return start_ns + (start_ns - behind_since_ns);
}

/*
 * The inverse of catch_up_end(). If a sender catches up by `end_ns`, then at `time_ns` it has sent all the data that it
 * produced before the time returned.
 */
static int64_t catch_up_progress(int64_t end_ns, int64_t time_ns)
{
    return time_ns - MAX(end_ns - time_ns, 0);
}

/*
 * Handles a read that filled its buffer. The receive window may have closed, so more data may wait at the sender. The
 * sender's timers have backed off exponentially meanwhile, so if it misses the window's reopening, it can stay silent
 * for as long again as the bytes have waited. Only a stall adds to an earlier lag; otherwise a heavy stream that the
 * daemon keeps up with would seem to fall ever further behind.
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
    /* If the unfinished message fits in the previous read, it began there. Otherwise it keeps its earlier bound. */
    if (read.held <= arrival->count)
        arrival->begun_ns = arrival->earliest_ns;
    /* A complete turn has found the socket empty since it was last left unread, so these bytes came later. */
    if (turns->all_read_ns > arrival->unread_ns)
        arrival->queued_ns = MAX(arrival->queued_ns, turns->all_read_ns);
    arrival->earliest_ns = MAX(arrival->earliest_ns, catch_up_progress(arrival->caught_up_ns, arrival->queued_ns));
    /* Bytes in a socket that we had emptied show that the sender has begun again. */
    if (arrival->emptied)
        arrival->caught_up_ns =
            MIN(arrival->caught_up_ns, catch_up_end(arrival->earliest_ns, read.now_ns + STREAM_SLOW_START_NS));

    arrival->count = read.count;
    arrival->emptied = read.count < read.size;
    /* The socket was empty at the read. `now_ns` may be long after that, but the turn's start is surely before. */
    if (arrival->emptied)
        arrival->queued_ns = MAX(arrival->queued_ns, turns->wait_ns);
    else
        arrival_note_full(arrival, read.now_ns);
    return (struct read_spans){.first = {read.held ? arrival->begun_ns : arrival->earliest_ns, read.now_ns},
                               .rest = {arrival->earliest_ns, read.now_ns}};
}
