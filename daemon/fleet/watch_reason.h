/* Keeps the reason for each vehicle's verdict up to date, and joins the fleet to the queue that works reasons out. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

struct explain_host watch_reason_host(struct fleet *fleet);

/* Call it when the run's verdict has changed. It replaces the reason, and takes over the monitor of a violated run. */
void watch_reason_note_verdict(struct fleet *fleet, struct watch *watch);
/* Call it after each decision that does not end the run. It renews the reason if the cause of the doubt has changed. */
void watch_reason_note_decision(struct fleet *fleet, struct watch *watch);
/* Gives a restored run the reason that was stored with it. */
void watch_reason_restore(struct watch *watch, const char *text, uint64_t clauses);
