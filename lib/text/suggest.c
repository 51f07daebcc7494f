#include "lib/text/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_WORD = 64,
    EDIT = 2, /* the cost of one edit; 2, so that a change of case can cost half as much */
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t replacement_cost(unsigned char a, unsigned char b)
{
    if (a == b)
        return 0;
    return tolower(a) == tolower(b) ? EDIT / 2 : EDIT;
}

/*
 * Levenshtein distance, with a swap of neighbours as one edit (optimal string alignment). Keeps three rows of the
 * table.
 */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t rows[3][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                row[j] = EDIT * (i + j);
                continue;
            }
            row[j] = smaller(smaller(above[j], row[j - 1]) + EDIT, above[j - 1] + replacement_cost(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = smaller(row[j], two_above[j - 2] + EDIT);
        }
    }
    return rows[a_length % 3][b_length];
}

/* A candidate may differ by one edit, and one more for every four characters of the word. */
struct suggestion suggestion_start(const char *word, size_t length)
{
    return (struct suggestion){.word = word, .length = length, .distance = EDIT * (1 + length / 4) + 1};
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    size_t length = strlen(candidate);
    if (length > LONGEST_WORD || suggestion->length > LONGEST_WORD)
        return;
    size_t distance = edit_distance(suggestion->word, suggestion->length, candidate, length);
    /* A name that differs only in case counts as one edit at most, however many letters differ. */
    if (length == suggestion->length && strncasecmp(candidate, suggestion->word, length) == 0 && distance > EDIT)
        distance = EDIT;
    bool nothing_shared = distance >= EDIT * length && distance >= EDIT * suggestion->length;
    if (distance >= suggestion->distance || nothing_shared)
        return;
    suggestion->distance = distance;
    snprintf(suggestion->text, sizeof suggestion->text, "; did you mean '%s'?", candidate);
}

void suggestion_offer_map(struct suggestion *suggestion, const struct name_map *candidates)
{
    for (size_t i = 0; i < candidates->capacity; i++)
        if (candidates->slots[i].name)
            suggestion_offer(suggestion, candidates->slots[i].name);
}
