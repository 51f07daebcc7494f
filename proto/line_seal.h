/* Authenticates telemetry lines and refuses replays, alike at both ends. docs/protocol.md has the rules, under Keys. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SEAL_KEY_BYTES = 32,
    SEAL_MAC_BYTES = 32,
    SEAL_LENGTH = 3 * (1 + 16) + 1 + 2 * SEAL_MAC_BYTES, /* what it adds to a line */
};

enum seal_side {
    SEAL_VEHICLE,
    SEAL_DAEMON,
};

/* One end of the conversation with one peer. The owner sets `side` and `nonce`; the rest starts zeroed. */
struct seal_end {
    uint64_t nonce; /* random, not 0, and never used again once this struct is gone */
    uint64_t peer;
    uint64_t count;
    uint64_t newest;   /* the highest count accepted */
    uint64_t accepted; /* bit i: so was `newest` - i */
    enum seal_side side;
};

/* The seal of a line that has come. */
struct seal {
    const char *line;
    size_t text_length; /* of the line without it */
    uint64_t from, to, count;
    unsigned char mac[SEAL_MAC_BYTES];
};

enum seal_check {
    SEAL_FORGED,
    SEAL_STALE, /* for an earlier life of this end, or none: to be answered with SYNC */
    SEAL_REPLAYED,
    SEAL_OVERTAKEN, /* never seen before, but a later line has been */
    SEAL_FRESH,
};

/* `line` has no LF, and must stay as it is until seal_check(). False if it does not end in a seal. */
bool seal_read(const char *line, size_t length, struct seal *seal);
enum seal_check seal_check(struct seal_end *end, const unsigned char *key, const struct seal *seal);

/* Seals a line that ends in LF, in place, for the end whose nonce is `to`. Returns its length; 0 if it does not fit. */
size_t seal_append(struct seal_end *end, const unsigned char *key, uint64_t to, char *line, size_t length, size_t size);

/* Writes the sealed SYNC that answers a stale line. Returns its length; 0 if it does not fit. */
size_t seal_write_sync(struct seal_end *end, const unsigned char *key, const struct seal *stale, const char *vehicle,
                       char *line, size_t size);
