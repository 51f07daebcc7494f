#include "daemon/fleet/journal.h"

#include <stdlib.h>
#include <sys/param.h>

struct journal_entry {
    struct event event;
    struct catalog *catalog;
};

static struct journal_entry *journal_entry(const struct journal *journal, int64_t seq)
{
    return &journal->entries[(size_t)seq % journal->capacity];
}

static void entry_release(struct journal_entry *entry)
{
    reason_release(event_reason(&entry->event));
    catalog_release(entry->catalog);
}

bool journal_reserve(struct journal *journal, size_t capacity)
{
    if (capacity <= journal->capacity)
        return true;
    struct journal_entry *entries = calloc(capacity, sizeof *entries);
    if (!entries)
        return false;
    for (int64_t seq = journal_first(journal); journal->capacity && seq <= journal->last_seq; seq++)
        entries[(size_t)seq % capacity] = *journal_entry(journal, seq);
    free(journal->entries);
    journal->entries = entries;
    journal->capacity = capacity;
    return true;
}

void journal_hold(struct journal *journal, int64_t last_seq, size_t capacity)
{
    journal->capacity = MIN(journal->capacity, capacity); /* pages that are never touched cost nothing */
    journal->gone_seq = journal->published_seq = journal->last_seq = last_seq;
    journal->held = true;
}

void journal_destroy(struct journal *journal)
{
    for (int64_t seq = journal_first(journal); seq <= journal->last_seq; seq++)
        entry_release(journal_entry(journal, seq));
    free(journal->entries);
}

void journal_append(struct journal *journal, const struct event *event, struct catalog *catalog)
{
    struct journal_entry *entry = journal_entry(journal, ++journal->last_seq);
    journal->gone_seq += entry->catalog != NULL;
    entry_release(entry);
    reason_retain(event_reason(event));
    *entry = (struct journal_entry){.event = *event, .catalog = catalog_retain(catalog)};
    entry->event.seq = journal->last_seq;
    if (!journal->held)
        journal->published_seq = journal->last_seq;
}

int64_t journal_first(const struct journal *journal)
{
    return journal->gone_seq + 1;
}

int64_t journal_last(const struct journal *journal)
{
    return journal->published_seq;
}

const struct event *journal_get(const struct journal *journal, int64_t seq)
{
    if (seq < journal_first(journal) || seq > journal_last(journal))
        return NULL;
    return &journal_entry(journal, seq)->event;
}
