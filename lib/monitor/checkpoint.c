/*
 * Format 1, in little-endian words of 8 bytes: the format, the tick, the next poll's tick, the verdict, a hash of the
 * automaton, the low and high of each state as doubles, and then the distinct stages.
 *
 * The belief is saved as one box round all its shapes, paired with each of its stages. That only adds histories.
 */
#include "lib/monitor/checkpoint.h"

#include <endian.h>
#include <string.h>

#include "lib/monitor/monitor_state.h"

enum word {
    WORD_FORMAT,
    WORD_TICK,
    WORD_NEXT_TICK,
    WORD_VERDICT,
    WORD_AUTOMATON,
    WORD_BOX,
};

enum {
    FORMAT = 1,
    MAX_WORDS = CHECKPOINT_MAX_BYTES / sizeof(uint64_t),
};

union word_value {
    uint64_t bits;
    double real;
};

/* Whether only standing clauses are open at this stage. */
static bool stage_is_standing(const struct progress *progress, int stage)
{
    return stage != STAGE_DONE && (progress->task.stages[stage].open_clauses & ~progress->standing_clauses) == 0;
}

/* Grows the box, a low and a high for each state in the user's units, to hold the shape. */
static void box_write(const struct frame *frame, const struct shape *shape, bool is_first, union word_value *box)
{
    for (int i = 0; i < frame->spec->state_count; i++, box += 2) {
        double low = frame_unscale(frame, i, shape_low(shape)[frame->axis[i]]);
        double high = frame_unscale(frame, i, shape_high(shape)[frame->axis[i]]);
        box[0].real = is_first ? low : lesser(low, box[0].real);
        box[1].real = is_first ? high : greater(high, box[1].real);
    }
}

static size_t checkpoint_write(const struct monitor *monitor, bool drops_failed,
                               unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    const struct task *task = monitor->task;
    if (!task->progress.standing_clauses || monitor->tick <= task->progress.span ||
        verdict_is_final(monitor->verdict) || !monitor->had_sample || monitor->is_out_of_bounds ||
        monitor->has_lost_belief)
        return 0;
    union word_value words[MAX_WORDS] = {
        {FORMAT}, {(uint64_t)monitor->tick}, {(uint64_t)monitor->next_tick}, [WORD_AUTOMATON] = {task->progress.hash}};
    words[WORD_VERDICT].bits = drops_failed ? VERDICT_FEASIBLE : monitor->verdict;
    size_t first_stage = WORD_BOX + 2 * (size_t)task->spec->model->state_count;
    size_t count = first_stage;
    for (size_t at = 0; at < monitor->belief_size;) {
        struct belief_pair pair = pair_unpack(monitor->bytes, &at);
        if (drops_failed && pair.stage == STAGE_FAILED)
            continue;
        box_write(&task->model.frame, pair.shape, count == first_stage, words + WORD_BOX);
        size_t place = first_stage;
        while (place < count && words[place].bits != (uint64_t)pair.stage)
            place++;
        if (place == MAX_WORDS)
            return 0;
        words[place].bits = (uint64_t)pair.stage;
        count += place == count;
    }
    for (size_t w = 0; w < count; w++)
        words[w].bits = htole64(words[w].bits);
    memcpy(bytes, words, count * sizeof *words);
    return count * sizeof *words;
}

size_t monitor_checkpoint(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    return checkpoint_write(monitor, false, bytes);
}

size_t monitor_checkpoint_unfailed(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    return checkpoint_write(monitor, true, bytes);
}

bool monitor_has_progress(const struct monitor *monitor)
{
    for (size_t at = 0; at < monitor->belief_size;) {
        int stage = pair_unpack(monitor->bytes, &at).stage;
        if (stage != STAGE_FAILED && stage != monitor->task->progress.task.start)
            return true;
    }
    return false;
}

static const struct shape *box_read(struct scratch *scratch, const struct frame *frame, const union word_value *box)
{
    double low[MAX_DIM] = {0};
    double high[MAX_DIM] = {0};
    for (int i = 0; i < frame->spec->state_count; i++, box += 2) {
        if (!(box[0].real <= box[1].real))
            scratch_fail(scratch, SCRATCH_REFUSED);
        low[frame->axis[i]] = clamp(frame_scale(frame, i, box[0].real), -1, 1);
        high[frame->axis[i]] = clamp(frame_scale(frame, i, box[1].real), -1, 1);
    }
    return shape_box(scratch, frame->dim, frame->planar, low, high);
}

/*
 * If the hash differs, another release has numbered the stages, and the saved numbers mean nothing. The belief then
 * takes every stage in which only standing clauses are open. STAGE_FAILED and STAGE_DONE have the same numbers in every
 * release.
 */
static void monitor_fill(struct monitor *monitor, struct scratch *scratch, const union word_value *words, size_t count)
{
    const struct progress *progress = &monitor->task->progress;
    const struct frame *frame = &monitor->task->model.frame;
    struct belief_pair pair = {.shape = box_read(scratch, frame, words + WORD_BOX), .missed_region = MAX_REGIONS - 1};
    bool is_same_automaton = words[WORD_AUTOMATON].bits == progress->hash;
    struct belief belief = {0};
    for (size_t w = WORD_BOX + 2 * (size_t)frame->spec->state_count; w < count; w++) {
        if (is_same_automaton && words[w].bits >= (uint64_t)progress->task.stage_count)
            scratch_fail(scratch, SCRATCH_REFUSED);
        pair.stage = pair.earlier_stage = (int)words[w].bits;
        if (is_same_automaton || words[w].bits <= STAGE_DONE)
            belief_add(scratch, &belief, pair);
    }
    for (int stage = STAGE_DONE; stage < progress->task.stage_count && !is_same_automaton; stage++) {
        pair.stage = pair.earlier_stage = stage;
        if (stage_is_standing(progress, stage))
            belief_add(scratch, &belief, pair);
    }
    monitor_remember(monitor, scratch, belief, (struct belief){0}, false);
    monitor->tick = (int64_t)words[WORD_TICK].bits;
    monitor->next_tick =
        is_same_automaton || belief.count <= 2 ? (int64_t)words[WORD_NEXT_TICK].bits : monitor->tick + 1;
    monitor->verdict = (uint8_t)words[WORD_VERDICT].bits;
    monitor->open_clauses = 0;
    for (const struct belief_pair *held = belief.pairs; held < belief.pairs + belief.count; held++)
        monitor->open_clauses |= progress->task.stages[held->stage].open_clauses & progress->standing_clauses;
    monitor->had_sample = true;
}

static bool monitor_try_fill(struct monitor *monitor, struct workspace *workspace, const union word_value *words,
                             size_t count)
{
    if (setjmp(workspace->escape))
        return false;
    monitor_fill(monitor, workspace_open(workspace, UINT64_MAX), words, count);
    return true;
}

struct monitor *monitor_resume(const struct task *task, struct workspace *workspace, const unsigned char *bytes,
                               size_t size, struct decision *last)
{
    union word_value words[MAX_WORDS] = {0};
    size_t count = size / sizeof *words;
    if (!task->progress.standing_clauses || size > sizeof words || size % sizeof *words != 0 ||
        count <= WORD_BOX + 2 * (size_t)task->spec->model->state_count)
        return NULL;
    memcpy(words, bytes, size);
    for (size_t w = 0; w < count; w++)
        words[w].bits = le64toh(words[w].bits);
    uint64_t sleep = words[WORD_NEXT_TICK].bits - words[WORD_TICK].bits;
    if (words[WORD_FORMAT].bits != FORMAT || words[WORD_TICK].bits > INT64_MAX / 2 || sleep < 1 || sleep > MAX_SLEEP ||
        (words[WORD_VERDICT].bits != VERDICT_FEASIBLE && words[WORD_VERDICT].bits != VERDICT_UNCERTAIN))
        return NULL;
    struct monitor *monitor = monitor_new(task);
    if (!monitor || !monitor_try_fill(monitor, workspace, words, count)) {
        monitor_free(monitor);
        return NULL;
    }
    *last = (struct decision){monitor->verdict, monitor->tick, monitor->next_tick, monitor->open_clauses,
                              .off_model = false};
    return monitor;
}
