/* Decides whether a line really comes from the vehicle that it names. No I/O. */
#pragma once

#include "daemon/base/drop_counters.h"
#include "lib/config/config.h"
#include "proto/line_seal.h"
#include "proto/telemetry.h"

/* What is known of a line before anyone acts on it. */
struct parsed_line {
    const struct telemetry_message *message;
    const struct seal *seal; /* NULL if it has none */
};

enum auth_result {
    AUTH_DROP,
    AUTH_SYNC, /* drop it, and answer with seal_write_sync() */
    AUTH_ADMIT,
};

/*
 * Checks a line, and counts it in `drops` unless it is admitted. A vehicle with a key must seal every line. One with no
 * key must not, and is believed only if the sender is `trusted`. `end` starts zeroed, and is used only with a key.
 */
enum auth_result text_auth_check(struct seal_end *end, const struct vehicle_key *key, struct parsed_line parsed,
                                 bool trusted, struct drops *drops);

/* Seals a line for the vehicle in place, if it has a key. Returns the line's length; 0 if it does not fit. */
size_t text_auth_seal(struct seal_end *end, const struct vehicle_key *key, char *line, size_t length, size_t size);
