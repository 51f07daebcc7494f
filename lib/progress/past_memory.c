#include "lib/progress/past_memory.h"

#include <string.h>
#include <sys/param.h>

/* Ticks from `first` to `last`, which may be ENDLESS_WINDOW. It is empty if `first` is the greater. */
struct tick_range {
    int first, last;
};

struct memory_entry {
    int node;
    struct tick_range ticks;
    struct obligations value;
};

/* Reads the entry at the start of `memory`. If there is none, its node is -1. */
static struct memory_entry entry_read(struct past_memory memory)
{
    if (memory.length == 0)
        return (struct memory_entry){.node = -1};
    uint64_t head = memory.words[0];
    return (struct memory_entry){
        obligation_node(head), {obligation_from(head), obligation_to(head)}, {(int)memory.words[1], memory.words + 2}};
}

static void entry_skip(struct past_memory *memory)
{
    int length = 2 + (int)memory->words[1];
    *memory = (struct past_memory){memory->length - length, memory->words + length};
}

const struct obligations *past_memory_recall(struct scratch *scratch, const struct normal_form *form,
                                             struct past_memory memory)
{
    struct obligations *values = SCRATCH_ARRAY(scratch, struct obligations, form->nodes.count);
    for (int n = 0; n < form->nodes.count; n++)
        values[n] = node_empty_value(normal_node(form, n));
    for (; memory.length > 0; entry_skip(&memory)) {
        struct memory_entry entry = entry_read(memory);
        if (entry.ticks.first == 0)
            values[entry.node] = entry.value;
    }
    return values;
}

/* The memory of the next tick, as it is written. Its ticks count from that tick. */
struct memory_writer {
    struct obligation_step *step;
    struct tick_range *needed; /* for each node, the ticks at which it may yet be evaluated */
    uint64_t *words;
    int length, last_entry;
};

static int ticks_add(int tick, int ticks)
{
    return tick == ENDLESS_WINDOW || ticks == ENDLESS_WINDOW ? ENDLESS_WINDOW : tick + ticks;
}

static void need_add(struct memory_writer *writer, int node, int first, int last)
{
    struct tick_range *needed = &writer->needed[node];
    *needed = (struct tick_range){MIN(needed->first, MAX(first, 0)), MAX(needed->last, last)};
}

/* Notes when the operands are needed, if the node is evaluated at `ticks` with a window of `from` to `to`. */
static void operands_need(struct memory_writer *writer, int index, struct tick_range ticks, int from, int to)
{
    const struct normal_node *node = normal_node(writer->step->form, index);
    if (node->kind == NODE_REGION)
        return;
    if (node_looks_back(node)) {
        need_add(writer, node->left, ticks.first - to, ticks.last);
        need_add(writer, node->right, ticks.first - to, ticks.last);
        return;
    }
    bool left_starts_now = node->kind == NODE_TEXTBOOK_UNTIL || node->kind == NODE_TEXTBOOK_RELEASE;
    need_add(writer, node->left, ticks.first + (left_starts_now ? 0 : from), ticks_add(ticks.last, to));
    need_add(writer, node->right, ticks.first + from, ticks_add(ticks.last, to));
}

static void obligations_need(struct memory_writer *writer, struct obligations obligations)
{
    for (const uint64_t *word = obligations.words; word < obligations.words + obligations.length; word++)
        if (*word)
            operands_need(writer, obligation_node(*word), (struct tick_range){0, 0}, obligation_from(*word),
                          obligation_to(*word));
}

static bool obligations_are_equal(struct obligations a, struct obligations b)
{
    return a.length == b.length && memcmp(a.words, b.words, sizeof *a.words * a.length) == 0;
}

/* Appends an entry in canonical form: an empty value is left out, and equal neighbours are one entry. */
static void entry_write(struct memory_writer *writer, struct memory_entry entry)
{
    if (obligations_are_equal(entry.value, node_empty_value(normal_node(writer->step->form, entry.node))))
        return;
    obligations_need(writer, entry.value);
    if (writer->length > 0) {
        struct memory_entry last = entry_read((struct past_memory){1, writer->words + writer->last_entry});
        if (last.node == entry.node && last.ticks.last + 1 == entry.ticks.first &&
            obligations_are_equal(last.value, entry.value)) {
            writer->words[writer->last_entry] = obligation_new(entry.node, last.ticks.first, entry.ticks.last);
            return;
        }
    }
    struct scratch *scratch = writer->step->scratch;
    writer->last_entry = writer->length;
    SCRATCH_PUSH(scratch, uint64_t, writer->words, writer->length,
                 obligation_new(entry.node, entry.ticks.first, entry.ticks.last));
    SCRATCH_PUSH(scratch, uint64_t, writer->words, writer->length, (uint64_t)entry.value.length);
    for (int w = 0; w < entry.value.length; w++)
        SCRATCH_PUSH(scratch, uint64_t, writer->words, writer->length, entry.value.words[w]);
    writer->step->overflowed |= writer->length > MAX_OBLIGATION_WORDS;
}

/*
 * Writes the entries of one past operator, a stretch of ticks with one value at a time. The new tick d was tick d + 1
 * in `old`, which is consumed on the way.
 */
static void operator_write(struct memory_writer *writer, int index, struct past_memory *old)
{
    const struct normal_node *node = normal_node(writer->step->form, index);
    int last = MIN(writer->needed[index].last, ticks_add(node->to, -1));
    for (int tick = writer->needed[index].first; tick <= last && writer->step->unknown_region < 0;) {
        struct memory_entry entry = entry_read(*old);
        if (entry.node > index || (entry.node == index && entry.ticks.last <= tick)) {
            entry_skip(old);
            continue;
        }
        bool is_remembered = entry.node == index && entry.ticks.first <= tick + 1;
        bool is_in_window = tick + 1 >= node->from;
        int end = is_in_window ? last : MIN(last, node->from - 2);
        if (entry.node == index)
            end = MIN(end, is_remembered ? ticks_add(entry.ticks.last, -1) : entry.ticks.first - 2);
        struct obligations earlier = is_remembered ? entry.value : node_empty_value(node);
        entry_write(writer, (struct memory_entry){
                                index, {tick, end}, past_operator_advance(writer->step, index, earlier, is_in_window)});
        tick = end + 1;
    }
}

/* Operators are visited before their operands, so the ticks at which a node is needed are known when it is reached. */
struct past_memory past_memory_advance(struct obligation_step *step, struct past_memory memory,
                                       struct obligations left_to_do)
{
    int count = step->form->nodes.count;
    struct memory_writer writer = {step, SCRATCH_ARRAY(step->scratch, struct tick_range, count), .length = 0};
    scratch_spend(step->scratch, (uint64_t)10 * count);
    for (int n = 0; n < count; n++)
        writer.needed[n] = (struct tick_range){ENDLESS_WINDOW, -1};
    obligations_need(&writer, left_to_do);
    for (int n = count - 1; n >= 0; n--) {
        const struct normal_node *node = normal_node(step->form, n);
        if (writer.needed[n].last < 0)
            continue;
        if (node_looks_back(node))
            operator_write(&writer, n, &memory);
        operands_need(&writer, n, writer.needed[n], node->from, node->to);
    }
    return (struct past_memory){writer.length, writer.words};
}
