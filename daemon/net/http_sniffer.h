/* Tells whether a connection begins as HTTP does. Any web page can make a browser send a request to a local port. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum sniffing {
    SNIFFING_UNDECIDED, /* so far it may be a request line, and no other line has ended */
    SNIFFING_HTTP,
    SNIFFING_OTHER,
};

/* Starts zeroed. It keeps no bytes, so a request line may have any length. */
struct http_sniffer {
    uint8_t state;
};

/* Give it all bytes in order. A decision is final. */
enum sniffing http_sniffer_push(struct http_sniffer *sniffer, const char *bytes, size_t count);
