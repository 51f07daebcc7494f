/* What the files of the client protocol share. */
#pragma once

#include "daemon/clients/client_session.h"

void session_set_name(struct session *session, const char *name);
bool session_has_store(const struct session *session);

void answer_ok(struct buffer *out);
void answer_error(struct buffer *out, struct error *error);
/* Writes a line for each watch of the vehicle whose verdict passes the session's filter. */
void answer_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out);
bool answer_defer(struct session *session, enum deferred_kind kind, int64_t cursor, struct error *error);

/*
 * A command's handler gets this. The handler either writes its whole answer but for the OK, or sets a phase that will.
 * To refuse the command, it sets `error` and returns false.
 */
struct command_request {
    struct session *session;
    char **arguments;
    size_t count;
    struct buffer *out;
    struct error *error;
};

bool command_start(const struct command_request *request);
bool command_stop(const struct command_request *request);
