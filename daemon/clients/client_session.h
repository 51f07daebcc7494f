/* One client's conversation: commands in, lines out. Long answers come a line at a time, as there is room. No I/O. */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/clients/deferred_request.h"
#include "daemon/fleet/fleet_counts.h"
#include "lib/base/buffer.h"

enum session_phase {
    SESSION_READY, /* for a command */
    SESSION_LISTING,
    SESSION_COUNTING,
    SESSION_WAITING,
    SESSION_WATCHING,
    SESSION_FETCHING,  /* the answer comes by deferred requests */
    SESSION_SAVING,    /* until what the command did is saved */
    SESSION_REPORTING, /* on named vehicles, each once its reason is ready */
    SESSION_ASKING,    /* why */
    SESSION_OVER,
};

/* The owner fills in the first four; the rest starts zeroed. */
struct session {
    struct fleet *fleet;
    struct drops *drops;
    const struct deferred_runner *runner; /* may be NULL */
    bool trusted;                         /* may change things */
    enum session_phase phase;
    size_t listed;                     /* vehicles, or bytes of `held` */
    unsigned verdicts;                 /* bit v: the listing includes vehicles with verdict v */
    struct fleet_counter *counter;     /* while counting */
    bool should_yield;                 /* the last step was long, whatever it wrote: others should have a turn */
    int64_t seq;                       /* of the last event looked at */
    struct deferred_request *deferred; /* that is being waited for */
    struct explain_job *job;           /* that is being waited for */
    struct buffer held;                /* while reporting, the names, each with its NUL; while asking, the answer */
    char name[MAX_NAME_BYTES + 1];     /* that the answer is about: vehicles may go while it is under way */
};

/* Only when ready. `line` is as from a line reader: NULL stands for one that was too long. */
void session_command(struct session *session, char *line, size_t length, struct buffer *out);

/* Takes the answer under way one step further. False if it has nothing to do for now. */
bool session_continue(struct session *session, struct buffer *out);

/* Call it when the client has gone. */
void session_end(struct session *session);
