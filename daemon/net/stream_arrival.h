/*
 * When the bytes of a TCP connection would have arrived, had the daemon kept up. TCP does not say, so this is inferred
 * from when the socket was known to be empty, and from how long a sender that we held back takes to catch up. No I/O.
 */
#pragma once

#include <stddef.h>

#include "daemon/base/dated_reading.h"

/* The turns of the event loop, which all its streams share. Starts zeroed. */
struct loop_turns {
    int64_t wait_ns;  /* when the present turn began to wait */
    int64_t swept_ns; /* every socket that held bytes at this time has been read since */
    unsigned events;  /* in the present turn */
};

/* The loop is about to wait. */
void loop_turns_note_wait(struct loop_turns *turns, int64_t now_ns);
/* A socket was ready for something other than a read: it has connected or closed. */
void loop_turns_note_event(struct loop_turns *turns);

struct stream_arrival {
    int64_t queued_ns;    /* all that is in the socket came after this */
    int64_t unread_ns;    /* when the socket was last left with bytes that may be unread */
    int64_t caught_up_ns; /* by when the sender has sent all that we made it hold back */
    int64_t earliest_ns;  /* of the last read */
    int64_t begun_ns;     /* the same for the first byte of the unfinished message */
    size_t count;         /* of the last read */
    bool emptied;         /* by the last read */
};

/* For a connection that was made no earlier than `connected_ns`, and that the loop watches from its next turn on. */
struct stream_arrival stream_arrival_begin(int64_t connected_ns, int64_t now_ns);

struct stream_read {
    size_t count, size; /* bytes read, and room for them; the socket's own buffer must hold at least `size` */
    size_t held;        /* bytes of an unfinished message that earlier reads have left */
    int64_t now_ns;     /* taken after the read */
};

struct read_spans {
    struct time_span first; /* of the first message that the read completes, which is as old as its first byte */
    struct time_span rest;
};

/* Call it for every read that gives bytes. */
struct read_spans stream_arrival_note_read(struct stream_arrival *arrival, struct loop_turns *turns,
                                           struct stream_read read);
