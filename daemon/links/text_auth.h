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

/* `end` starts zeroed, and is used only with a key. `trusted`: a vehicle with no key may speak from where this line
 * came. Counts what it drops. */
enum auth_result text_auth_check(struct seal_end *end, const struct key *key, struct parsed_line parsed, bool trusted,
                                 struct drops *drops);

/* Seals a line for the vehicle, if it has a key. Returns the new length, or 0. */
size_t text_auth_seal(struct seal_end *end, const struct key *key, char *line, size_t length, size_t size);
