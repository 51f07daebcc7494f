/* A blocking connection to the daemon's control socket. Failures are reported on standard error. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct control {
    FILE *stream;
    char *line; /* the last one read, with no LF */
    size_t capacity;
};

enum control_reply {
    REPLY_OBJECT,
    REPLY_OK,
    REPLY_FAILED, /* the daemon refused, or is gone */
};

/* A NULL `path` means $STMON_SOCKET, or else the default. */
bool control_open(struct control *control, const char *path);
void control_close(struct control *control);

bool control_send(struct control *control, const char *verb, int count, char *const *arguments);

/* With REPLY_OBJECT, the caller owns `*object`. */
enum control_reply control_receive(struct control *control, json_t **object);
