/* A state machine that matches "METHOD target HTTP/digit", or the first two bytes of a TLS record, a byte at a time. */
#include "daemon/net/http_detector.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    TLS_HANDSHAKE = 0x16,
    TLS_MAJOR_VERSION = 3,
};

/* What follows the target of a request line, up to the version's first digit. HTTP/2's preface has it too. */
static const char protocol[] = "HTTP/";

enum detector_state {
    AT_START,
    IN_TLS,
    IN_METHOD,
    AT_TARGET,
    IN_TARGET,
    IN_PATH,     /* in the target, after a '/' */
    IN_PROTOCOL, /* IN_PROTOCOL + n means that n characters of `protocol` have matched */
    AT_VERSION = IN_PROTOCOL + sizeof protocol - 1,
    IS_HTTP,
    IS_OTHER,
};

static bool is_token_character(unsigned char c)
{
    return isalnum(c) || (c && strchr("!#$%&'*+-.^_`|~", c));
}

/*
 * Only after a '/' may the target hold binary bytes. If any target could, a stray word in front of a stream of MAVLink
 * frames would leave the detector undecided.
 */
static int target_next(int state, unsigned char c)
{
    if (c == ' ')
        return state == AT_TARGET ? IS_OTHER : IN_PROTOCOL;
    if (c == '/' || (state == IN_PATH && c != '\n'))
        return IN_PATH;
    return isgraph(c) ? IN_TARGET : IS_OTHER;
}

static int state_next(int state, unsigned char c)
{
    switch (state) {
    case AT_START:
        if (c == '\r' || c == '\n')
            return AT_START;
        if (c == TLS_HANDSHAKE) /* a web page also controls some bytes of an https:// handshake */
            return IN_TLS;
        return is_token_character(c) ? IN_METHOD : IS_OTHER;
    case IN_TLS:
        return c == TLS_MAJOR_VERSION ? IS_HTTP : IS_OTHER;
    case IN_METHOD:
        if (c == ' ')
            return AT_TARGET;
        return is_token_character(c) ? IN_METHOD : IS_OTHER;
    case AT_TARGET:
    case IN_TARGET:
    case IN_PATH:
        return target_next(state, c);
    case AT_VERSION:
        return isdigit(c) ? IS_HTTP : IS_OTHER;
    default:
        return c == (unsigned char)protocol[state - IN_PROTOCOL] ? state + 1 : IS_OTHER;
    }
}

enum sniff_result http_detector_push(struct http_detector *detector, const char *bytes, size_t count)
{
    for (size_t i = 0; i < count && detector->state < IS_HTTP; i++)
        detector->state = (uint8_t)state_next(detector->state, (unsigned char)bytes[i]);
    if (detector->state < IS_HTTP)
        return SNIFFING_UNDECIDED;
    return detector->state == IS_HTTP ? SNIFFING_HTTP : SNIFFING_OTHER;
}
