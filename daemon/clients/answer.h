/* How a session's answers are written and carried on. Shared by the files of this folder alone. */
#pragma once

#include "daemon/clients/session.h"
#include "daemon/fleet/inquest.h"

void answer_ok(struct buffer *out);
void answer_error(struct buffer *out, struct error *error);
void answer_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out);
/* An inquest_callback for a session. */
void answer_hold_findings(void *context, const struct findings *findings);

/* Sends for the next part of the answer, about the session's `name`. */
bool answer_send_for(struct session *session, enum errand_kind kind, int64_t cursor, struct error *error);
