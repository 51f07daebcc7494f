/*
 * Bounds the time at which the bytes of a TCP connection would have arrived, had the daemon kept up. No I/O.
 *
 * The kernel gives no arrival time for TCP data. The upper bound is the time of the read. The lower bound is normally
 * the last time at which the socket was known to be empty. A read that fills its buffer is the exception: flow control
 * may then have held data back at the sender, and that data is older than its arrival suggests. The lower bound then
 * lags until the sender must have caught up. Every estimate errs early, which only widens the span.
 */
#pragma once

#include <stddef.h>

#include "daemon/base/dated_reading.h"

/*
 * What is known of the event loop's progress, shared by all streams. In one turn, the loop waits for events and then
 * handles them. Starts zeroed.
 */
struct loop_turns {
    int64_t wait_ns;     /* when the present turn began to wait */
    int64_t all_read_ns; /* every socket that held bytes at this time has been read since */
    unsigned events;     /* in the present turn */
};

/* Call it whenever the loop is about to wait. */
void loop_turns_note_wait(struct loop_turns *turns, int64_t now_ns);
/* Call it when a socket has connected or closed. stream_arrival_note_read() counts the reads. */
void loop_turns_note_event(struct loop_turns *turns);

/* The state of the estimate for one connection. */
struct stream_arrival {
    int64_t queued_ns;    /* everything now in the socket reached it after this time */
    int64_t unread_ns;    /* when the socket was last left with bytes that may be unread */
    int64_t caught_up_ns; /* by this time the sender will have sent all that flow control held back */
    int64_t earliest_ns;  /* the lower bound that was given to the last read */
    int64_t begun_ns;     /* the lower bound for the first byte of the unfinished message */
    size_t count;         /* bytes in the last read */
    bool emptied;         /* the last read emptied the socket */
};

/* The connection must have been made no earlier than `connected_ns`, and be watched from the loop's next turn on. */
struct stream_arrival stream_arrival_begin(int64_t connected_ns, int64_t now_ns);

struct stream_read {
    size_t count, size; /* bytes read, and room for them; the socket's own buffer must hold at least `size` */
    size_t held;        /* bytes of an unfinished message that earlier reads have left */
    int64_t now_ns;     /* taken after the read */
};

struct read_spans {
    struct time_span first; /* for the first message that the read completes, which is as old as its first byte */
    struct time_span rest;  /* for the other messages */
};

/* Call it for every read that gives bytes. */
struct read_spans stream_arrival_note_read(struct stream_arrival *arrival, struct loop_turns *turns,
                                           struct stream_read read);
