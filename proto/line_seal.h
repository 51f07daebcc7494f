/*
 * Authenticates telemetry lines and rejects replays. The daemon and the vehicle run the same code.
 *
 * A seal is four hexadecimal words at the end of a line: the sender's nonce, the receiver's nonce, a sequence count,
 * and an HMAC-SHA-256 of all that precedes it. Each end draws a new nonce when it starts, and acts only on lines that
 * name that nonce. A line recorded before a restart is therefore useless, with no need for a clock or for stored state.
 * Between restarts, a sliding window over the counts rejects duplicates. The manual gives the rules in full.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SEAL_KEY_BYTES = 32,
    SEAL_MAC_BYTES = 32,
    SEAL_LENGTH = 3 * (1 + 16) + 1 + 2 * SEAL_MAC_BYTES, /* the bytes that a seal adds to a line */
};

enum seal_side {
    SEAL_VEHICLE,
    SEAL_DAEMON,
};

/* One end of the conversation with one peer. The owner sets `side` and `nonce`; the rest starts zeroed. */
struct seal_end {
    uint64_t nonce;    /* random, not 0, and never used again once this struct is gone */
    uint64_t peer;     /* the peer's nonce, from the newest line accepted */
    uint64_t count;    /* the highest count sent, or received under a valid MAC */
    uint64_t newest;   /* the highest count accepted */
    uint64_t accepted; /* the replay window; bit i: the count `newest` - i has been accepted */
    enum seal_side side;
};

/* The seal of a received line, parsed but not yet checked. */
struct seal {
    const char *line;         /* not owned */
    size_t text_length;       /* length of the line without its seal */
    uint64_t from, to, count; /* the sender's nonce, the receiver's nonce and the sequence count */
    unsigned char mac[SEAL_MAC_BYTES];
};

enum seal_check {
    SEAL_FORGED,    /* the MAC is wrong */
    SEAL_STALE,     /* authentic, but does not name this end's present nonce; to be answered with SYNC */
    SEAL_REPLAYED,  /* accepted before, or too far behind the window to tell */
    SEAL_OVERTAKEN, /* never seen before, but a later line has been */
    SEAL_FRESH,
};

/* `line` has no LF, and must stay as it is until seal_check(). False if it does not end in a seal. */
bool seal_read(const char *line, size_t length, struct seal *seal);
/* Verifies the MAC, the nonce and the count, in that order. A forged line leaves `end` unchanged. */
enum seal_check seal_check(struct seal_end *end, const unsigned char *key, const struct seal *seal);

/* Seals a line that ends in LF, in place, for the end whose nonce is `to`. Returns its length; 0 if it does not fit. */
size_t seal_append(struct seal_end *end, const unsigned char *key, uint64_t to, char *line, size_t length, size_t size);

/* Writes a sealed SYNC, which tells the sender of a stale line our nonce. Returns its length; 0 if it does not fit. */
size_t seal_write_sync(struct seal_end *end, const unsigned char *key, const struct seal *stale, const char *vehicle,
                       char *line, size_t size);
