/*
 * Finds the known name nearest to an unknown one, for "did you mean". Start, offer each known name, then read `text`.
 */
#pragma once

#include "lib/base/name_map.h"

struct suggestion {
    const char *word;
    size_t length;
    size_t distance; /* in half edits: a candidate must be nearer than this */
    char text[128];  /* "; did you mean 'x'?", or empty while nothing is near */
};

/* `word` need not end in a NUL, and must outlive the suggestion. */
struct suggestion suggestion_start(const char *word, size_t length);
void suggestion_offer(struct suggestion *suggestion, const char *candidate);
void suggestion_offer_map(struct suggestion *suggestion, const struct name_map *candidates);
