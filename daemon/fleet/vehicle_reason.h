/* Keeps the reason for each vehicle's verdict up to date, and joins the fleet to the queue that works reasons out. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

struct explain_host vehicle_reason_host(struct fleet *fleet);

/* Call it when the run's verdict has changed. It replaces the reason, and takes over the monitor of a violated run. */
void vehicle_reason_note_verdict(struct fleet *fleet, struct vehicle *vehicle);
/* Call it after each decision that does not end the run. It renews the reason if the cause of the doubt has changed. */
void vehicle_reason_note_decision(struct fleet *fleet, struct vehicle *vehicle);
/* Gives a restored run the reason that was stored with it. */
void vehicle_reason_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses);
