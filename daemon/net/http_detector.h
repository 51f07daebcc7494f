/*
 * Tells whether a connection begins with an HTTP request or a TLS handshake. Any web page can make a browser send such
 * a request to a local port, with forged telemetry in its body, so the telemetry ports must refuse these connections.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum sniff_result {
    SNIFFING_UNDECIDED, /* the bytes so far could begin a request, and no line but a blank one has ended */
    SNIFFING_HTTP,      /* HTTP, or TLS */
    SNIFFING_OTHER,
};

/* Starts zeroed. It keeps no bytes, so a request line may have any length. */
struct http_detector {
    uint8_t state;
};

/* Takes the connection's next bytes. Once the result is other than SNIFFING_UNDECIDED, it never changes. */
enum sniff_result http_detector_push(struct http_detector *detector, const char *bytes, size_t count);
