#include "daemon/fleet/journal.h"

#include <stdlib.h>

struct journal_entry {
    struct event event;
    struct catalog *catalog;
};

bool journal_init(struct journal *journal, size_t capacity)
{
    *journal = (struct journal){.entries = calloc(capacity, sizeof *journal->entries), .capacity = capacity};
    return journal->entries != NULL;
}

static struct journal_entry *journal_entry(const struct journal *journal, int64_t seq)
{
    return &journal->entries[(size_t)seq % journal->capacity];
}

void journal_destroy(struct journal *journal)
{
    for (int64_t seq = journal_first(journal); seq <= journal->last_seq; seq++)
        catalog_release(journal_entry(journal, seq)->catalog);
    free(journal->entries);
}

void journal_append(struct journal *journal, const struct event *event, struct catalog *catalog)
{
    struct journal_entry *entry = journal_entry(journal, ++journal->last_seq);
    catalog_release(entry->catalog);
    *entry = (struct journal_entry){.event = *event, .catalog = catalog_retain(catalog)};
    entry->event.seq = journal->last_seq;
}

int64_t journal_first(const struct journal *journal)
{
    int64_t evicted = journal->last_seq - (int64_t)journal->capacity;
    return evicted > 0 ? evicted + 1 : 1;
}

int64_t journal_last(const struct journal *journal)
{
    return journal->last_seq;
}

const struct event *journal_get(const struct journal *journal, int64_t seq)
{
    if (seq < journal_first(journal) || seq > journal_last(journal))
        return NULL;
    return &journal_entry(journal, seq)->event;
}
