#include "daemon/links/guard.h"

#include <sodium.h>

_Static_assert((int)KEY_BYTES == (int)SEAL_KEY_BYTES, "a key file holds the key of a seal");

static struct seal_end *end_prepare(struct seal_end *end)
{
    end->side = SEAL_DAEMON;
    while (end->nonce == 0)
        randombytes_buf(&end->nonce, sizeof end->nonce);
    return end;
}

static enum ruling ruling_drop(struct drops *drops, enum drop cause)
{
    drops->counts[cause]++;
    return RULING_DROP;
}

enum ruling guard_rule(struct seal_end *end, const struct key *key, struct claim claim, bool trusted,
                       struct drops *drops)
{
    enum telemetry_verb verb = claim.message->verb;
    if (!key && !claim.seal && trusted && verb != TELEMETRY_SYNC)
        return RULING_ADMIT;
    enum seal_check check = key && claim.seal ? seal_check(end_prepare(end), key->bytes, claim.seal) : SEAL_FORGED;
    if (check == SEAL_FORGED)
        return ruling_drop(drops, DROP_UNAUTHENTICATED);
    if (check == SEAL_STALE) {
        drops->counts[DROP_STALE_SEAL]++;
        return verb == TELEMETRY_SYNC ? RULING_DROP : RULING_SYNC;
    }
    /* A reply names its tick. Every other line speaks of the present, which an overtaken one no longer does. */
    bool is_reply = verb == TELEMETRY_STATE && claim.message->run;
    return check == SEAL_FRESH || (check == SEAL_OVERTAKEN && is_reply) ? RULING_ADMIT
                                                                        : ruling_drop(drops, DROP_REPLAYED);
}

size_t guard_seal(struct seal_end *end, const struct key *key, char *line, size_t length, size_t size)
{
    return key ? seal_append(end_prepare(end), key->bytes, end->peer, line, length, size) : length;
}
