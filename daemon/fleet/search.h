/* A sequence of steps of one monitor: begun on the event loop, and carried on by a worker if it proves long. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/backlog.h"
#include "daemon/fleet/fleet.h"

struct search {
    STAILQ_ENTRY(search) queue; /* for the host, while the search waits for a worker */
    struct vehicle *vehicle;    /* NULL if the run has ended meanwhile; not for the worker to read */
    struct catalog *catalog;    /* a counted reference while a worker may have the search */
    struct monitor *monitor;
    struct decision decision;  /* after the last step done */
    struct decision off_model; /* of the first fresh sample that was */
    int64_t safe_until;        /* the poll that an earlier decision planned, if its reasons still hold */
    int64_t begun_ns;
    int done, count;
    struct step steps[BACKLOG_SAMPLES + 1];
};

/* Leaves the steps uninitialised: this is on the path of every poll. */
void search_init(struct search *search, struct vehicle *vehicle, struct monitor *monitor);

/* Does the steps that are quick. True if that was all of them. */
bool search_try(struct search *search, struct workspace *workspace);
