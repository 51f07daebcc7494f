#include "daemon/links/text_auth.h"

#include <sodium.h>

_Static_assert((int)KEY_BYTES == (int)SEAL_KEY_BYTES, "a key file holds the key of a seal");

/* Draws the daemon's nonce for this vehicle at first use. */
static struct seal_end *end_prepare(struct seal_end *end)
{
    end->side = SEAL_DAEMON;
    while (end->nonce == 0)
        randombytes_buf(&end->nonce, sizeof end->nonce);
    return end;
}

static enum auth_result auth_drop(struct drops *drops, enum drop cause)
{
    drops->counts[cause]++;
    return AUTH_DROP;
}

enum auth_result text_auth_check(struct seal_end *end, const struct vehicle_key *key, struct parsed_line parsed,
                                 bool trusted, struct drops *drops)
{
    enum telemetry_verb verb = parsed.message->verb;
    if (!key && !parsed.seal && trusted && verb != TELEMETRY_SYNC)
        return AUTH_ADMIT;
    enum seal_check check = key && parsed.seal ? seal_check(end_prepare(end), key->bytes, parsed.seal) : SEAL_FORGED;
    if (check == SEAL_FORGED)
        return auth_drop(drops, DROP_UNAUTHENTICATED);
    if (check == SEAL_STALE) {
        drops->counts[DROP_STALE_SEAL]++;
        /* A SYNC is never answered with another, or the two ends could exchange them for ever. */
        return verb == TELEMETRY_SYNC ? AUTH_DROP : AUTH_SYNC;
    }
    /* A reply names its tick, so it may come out of order. Any other line describes the present, and may not. */
    bool is_reply = verb == TELEMETRY_STATE && parsed.message->run;
    return check == SEAL_FRESH || (check == SEAL_OVERTAKEN && is_reply) ? AUTH_ADMIT : auth_drop(drops, DROP_REPLAYED);
}

size_t text_auth_seal(struct seal_end *end, const struct vehicle_key *key, char *line, size_t length, size_t size)
{
    return key ? seal_append(end_prepare(end), key->bytes, end->peer, line, length, size) : length;
}
