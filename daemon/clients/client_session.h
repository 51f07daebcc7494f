/*
 * The client protocol for one client: commands go in, and lines come out. It does no I/O. A command that cannot be
 * answered at once puts the session into a phase, and session_continue() then produces the answer a step at a time. For
 * a listing or a stream of events, the session keeps only its position, however long the answer is.
 */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/clients/deferred_request.h"
#include "daemon/fleet/fleet_counts.h"
#include "lib/base/buffer.h"

enum session_phase {
    SESSION_READY,     /* no answer is under way, so the next command may run */
    SESSION_LISTING,   /* STATUS for the whole fleet */
    SESSION_COUNTING,  /* SUMMARY */
    SESSION_WAITING,   /* WAIT: follows the events until one ends the vehicle's run */
    SESSION_WATCHING,  /* WATCH: follows the events for good */
    SESSION_FETCHING,  /* HISTORY, EXPORT or RELOAD: the answer comes from deferred requests */
    SESSION_SAVING,    /* START, STOP or RELOAD: waits until the events that it caused are published */
    SESSION_REPORTING, /* STATUS for named vehicles: reports each once its full reason is ready */
    SESSION_ASKING,    /* WHY */
    SESSION_OVER,      /* the connection is to be closed */
};

/* The owner fills in the fields up to `trusted`; the rest starts zeroed. */
struct session {
    struct fleet *fleet;
    struct drops *drops;
    const struct deferred_runner *runner; /* may be NULL */
    bool trusted;                         /* the client is on the control socket, so all commands are allowed */
    enum session_phase phase;
    size_t listed;                     /* while listing, the last vehicle's index; otherwise an offset in `held` */
    unsigned verdicts;                 /* bit v: the listing includes vehicles with verdict v */
    struct fleet_counter *counter;     /* while counting */
    bool should_yield;                 /* the last step was long, whatever it wrote: others should have a turn */
    int64_t seq;                       /* the last event looked at; while saving, the one to wait for */
    struct deferred_request *deferred; /* the request being waited for, or NULL */
    struct explain_job *job;           /* the question being waited for, or NULL */
    struct buffer held;                /* while asking, the answer; otherwise names, each with its NUL */
    char name[MAX_NAME_BYTES + 1];     /* the vehicle or run concerned; a name, as a reload may free a vehicle */
    char task[MAX_NAME_BYTES + 1];     /* the task concerned; empty for any */
};

/* Runs a command; the phase must be SESSION_READY. `line` is from a line reader, so NULL means that it was too long. */
void session_command(struct session *session, char *line, size_t length, struct buffer *out);

/* Takes the answer under way one step further. False if it has nothing to do for now. */
bool session_continue(struct session *session, struct buffer *out);

/* Call it when the client has gone. */
void session_end(struct session *session);
