/* The verdicts whose full reason is still to be worked out, and the questions that wait their turn. */
#pragma once

#include "daemon/fleet/inquest.h"
#include "daemon/fleet/reason.h"

TAILQ_HEAD(reason_queue, reason);

struct docket {
    struct reason_queue queued, hastened;
    size_t queued_count;
    TAILQ_HEAD(, inquest) asked;
    size_t asked_count;
    bool asked_last; /* the last inquest was a question */
};

void docket_init(struct docket *docket);
void docket_destroy(struct docket *docket);

/* The run's verdict has changed. Takes over the monitor of a violated run. */
void docket_note_verdict(struct fleet *fleet, struct vehicle *vehicle);
/* A run that goes on has made a decision. */
void docket_note_decision(struct fleet *fleet, struct vehicle *vehicle);
/* Gives a restored run the reason that was stored with it. */
void docket_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses);

/* The next to work out, or NULL. Its reference goes back through docket_conclude(). */
struct reason *docket_take(struct fleet *fleet);
/* Publishes the explanation, which is NULL if none could be had. */
void docket_conclude(struct fleet *fleet, struct reason *reason, const struct explanation *explanation);
