#include "proto/line_seal.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "proto/telemetry.h"

enum {
    NUMBER_LENGTH = 1 + 16, /* a space and 16 hexadecimal digits */
    MAC_DIGITS = 2 * SEAL_MAC_BYTES,
    SIGNED_LENGTH = 3 * NUMBER_LENGTH, /* the part of a seal that its MAC covers */
    REPLAY_WINDOW = 64,                /* the bits in `accepted` */
};

/* Both directions use one key. The MAC covers the sender's side, so that no line can be reflected to its sender. */
static void mac_compute(unsigned char *mac, const unsigned char *key, enum seal_side sender, const char *text,
                        size_t length)
{
    const char *label = sender == SEAL_VEHICLE ? "vehicle " : "daemon ";
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, key, SEAL_KEY_BYTES);
    crypto_auth_hmacsha256_update(&state, (const unsigned char *)label, strlen(label));
    crypto_auth_hmacsha256_update(&state, (const unsigned char *)text, length);
    crypto_auth_hmacsha256_final(&state, mac);
    sodium_memzero(&state, sizeof state);
}

/* Reads a space followed by two hexadecimal digits for each of `count` bytes. */
static bool hex_read(const char *word, unsigned char *bytes, size_t count)
{
    return word[0] == ' ' && sodium_hex2bin(bytes, count, word + 1, 2 * count, NULL, NULL, NULL) == 0;
}

static bool number_read(const char *word, uint64_t *number)
{
    unsigned char bytes[sizeof *number];
    if (!hex_read(word, bytes, sizeof bytes))
        return false;
    *number = 0;
    for (size_t i = 0; i < sizeof bytes; i++)
        *number = *number << 8 | bytes[i];
    return true;
}

bool seal_read(const char *line, size_t length, struct seal *seal)
{
    if (length > 0 && line[length - 1] == '\r')
        length--;
    if (length < SEAL_LENGTH)
        return false;
    *seal = (struct seal){.line = line, .text_length = length - SEAL_LENGTH};
    const char *from = line + seal->text_length, *to = from + NUMBER_LENGTH, *count = to + NUMBER_LENGTH;
    return number_read(from, &seal->from) && number_read(to, &seal->to) && number_read(count, &seal->count) &&
           hex_read(count + NUMBER_LENGTH, seal->mac, sizeof seal->mac);
}

/* Checks the count of an authentic line against the replay window, and records it there. */
static enum seal_check replay_window_accept(struct seal_end *end, const struct seal *seal)
{
    if (seal->count > end->newest) {
        uint64_t ahead = seal->count - end->newest;
        end->accepted = (ahead < REPLAY_WINDOW ? end->accepted << ahead : 0) | 1;
        end->newest = seal->count;
        end->peer = seal->from;
        return SEAL_FRESH;
    }
    uint64_t behind = end->newest - seal->count;
    if (behind >= REPLAY_WINDOW || end->accepted >> behind & 1)
        return SEAL_REPLAYED;
    end->accepted |= UINT64_C(1) << behind;
    return SEAL_OVERTAKEN;
}

enum seal_check seal_check(struct seal_end *end, const unsigned char *key, const struct seal *seal)
{
    unsigned char mac[SEAL_MAC_BYTES];
    enum seal_side sender = end->side == SEAL_VEHICLE ? SEAL_DAEMON : SEAL_VEHICLE;
    mac_compute(mac, key, sender, seal->line, seal->text_length + SIGNED_LENGTH);
    if (sodium_memcmp(mac, seal->mac, sizeof mac) != 0)
        return SEAL_FORGED;
    /* An end that has restarted learns here how far the count had come. */
    end->count = MAX(end->count, seal->count);
    return seal->to == end->nonce ? replay_window_accept(end, seal) : SEAL_STALE;
}

size_t seal_append(struct seal_end *end, const unsigned char *key, uint64_t to, char *line, size_t length, size_t size)
{
    if (length == 0 || length + SEAL_LENGTH >= size)
        return 0;
    /* The seal overwrites the LF, and a new LF follows it. */
    size_t at = length - 1;
    snprintf(line + at, size - at, " %016" PRIx64 " %016" PRIx64 " %016" PRIx64 " ", end->nonce, to, ++end->count);
    at += SIGNED_LENGTH;
    unsigned char mac[SEAL_MAC_BYTES];
    mac_compute(mac, key, end->side, line, at);
    sodium_bin2hex(line + at + 1, MAC_DIGITS + 1, mac, sizeof mac);
    memcpy(line + at + 1 + MAC_DIGITS, "\n", sizeof "\n");
    return length + SEAL_LENGTH;
}

size_t seal_write_sync(struct seal_end *end, const unsigned char *key, const struct seal *stale, const char *vehicle,
                       char *line, size_t size)
{
    size_t length =
        telemetry_format(&(struct telemetry_message){.verb = TELEMETRY_SYNC, .vehicle = vehicle}, line, size);
    return seal_append(end, key, stale->from, line, length, size);
}
