/*
 * A blocking connection to the daemon's control socket. A command is one line. Its answer is any number of JSON
 * objects, one to a line, and then a line of OK or ERR. Failures are reported on standard error.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct control {
    FILE *stream;
    char *line; /* the last line read, with no LF; valid until the next control_receive() */
    size_t capacity;
};

enum control_reply {
    REPLY_OBJECT,
    REPLY_OK,
    REPLY_FAILED, /* the daemon refused, or is gone */
};

/* A NULL `path` means the default. */
bool control_open(struct control *control, const char *path);
void control_close(struct control *control);

/* Sends one command. It fails if an argument is not a single word, or if the line would be too long. */
bool control_send(struct control *control, const char *verb, int count, char *const *arguments);

/* Waits for one line. With REPLY_OBJECT, the caller owns `*object`. */
enum control_reply control_receive(struct control *control, json_t **object);
