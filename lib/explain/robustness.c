/*
 * Each sub-formula is a stream of margins, one for each tick. The streams are brought up to date in batches, from the
 * bottom up, and keep only what their windows can still reach. So memory follows the windows and not the trace, unless
 * one endless future window lies within another. NaN stands for "no margin".
 */
#include "lib/explain/robustness.h"

#include <stdlib.h>
#include <sys/param.h>

#include "lib/base/arena.h"
#include "lib/base/buffer.h"
#include "lib/explain/margin_span.h"
#include "lib/region/region.h"

enum {
    BATCH_TICKS = 4096,
    BATCH_MARGINS = 1 << 20, /* of all streams together; a very large formula has shorter batches */
};

#define EVERY_TICK (INT64_MAX / 2)

struct margin_stream {
    const struct formula *formula;
    struct margin_stream *left, *right; /* both NULL if the formula has no temporal operator */
    struct margin_stream *later;        /* in a list of all streams, in which operands come before their operator */
    int64_t next, last;                 /* the tick whose margin comes next, and the last that is wanted */
    struct buffer margins;              /* doubles, up to tick `next` - 1, that the operator above has yet to take */
    /* Of a temporal operator: a span for each tick of its operands, from `first_span` up to `taken` - 1. */
    struct buffer spans;
    int64_t first_span, taken;
};

struct robustness {
    struct arena arena;
    struct margin_stream *streams, **end;
    int clause_count;
    struct margin_stream *clauses[MAX_CLAUSES];
    int64_t stream_count, ticks;
    bool has_failed;
};

static struct margin_stream *stream_new(struct robustness *robustness, const struct formula *formula, int64_t last)
{
    struct margin_stream *stream = arena_alloc(&robustness->arena, 1, sizeof *stream);
    robustness->has_failed |= !stream;
    if (!stream)
        return NULL;
    *stream = (struct margin_stream){.formula = formula, .last = last};
    if (formula->kind >= FORMULA_ALWAYS && !formula_looks_back(formula))
        last = formula->to == WINDOW_OPEN_END ? EVERY_TICK : last + formula->to;
    if (formula_has_time(formula)) {
        stream->left = stream_new(robustness, formula->left, last);
        stream->right = formula->right ? stream_new(robustness, formula->right, last) : stream->left;
    }
    robustness->stream_count++;
    *robustness->end = stream;
    robustness->end = &stream->later;
    return stream;
}

struct robustness *robustness_new(const struct task_spec *spec)
{
    struct robustness *robustness = calloc(1, sizeof *robustness);
    if (!robustness)
        return NULL;
    robustness->end = &robustness->streams;
    robustness->clause_count = spec->clause_count;
    for (int c = 0; c < spec->clause_count; c++)
        robustness->clauses[c] = stream_new(robustness, spec->clauses[c], 0);
    if (!robustness->has_failed)
        return robustness;
    robustness_free(robustness);
    return NULL;
}

void robustness_free(struct robustness *robustness)
{
    if (!robustness)
        return;
    for (struct margin_stream *stream = robustness->streams; stream; stream = stream->later) {
        buffer_free(&stream->margins);
        buffer_free(&stream->spans);
    }
    arena_free(&robustness->arena);
    free(robustness);
}

/* With one side missing, the other is the margin only if it decides the sign alone. */
static double margin_of_both(double a, double b)
{
    double least = fmin(a, b);
    return (isnan(a) || isnan(b)) && least >= 0 ? NAN : least;
}

static double margin_of_connective(enum formula_kind kind, double left, double right)
{
    if (kind == FORMULA_NOT)
        return -left;
    if (kind == FORMULA_AND)
        return margin_of_both(left, right);
    return -margin_of_both(kind == FORMULA_OR ? -left : left, -right);
}

/* The margin of a formula with no temporal operator. */
static double margin_of_state(const struct formula *formula, const double *state)
{
    if (formula->kind == FORMULA_TRUE)
        return INFINITY;
    if (formula->left)
        return margin_of_connective(formula->kind, margin_of_state(formula->left, state),
                                    formula->right ? margin_of_state(formula->right, state) : NAN);
    if (formula->kind != FORMULA_AT_MOST) {
        double x = state[formula->over[0]], y = state[formula->over[1]];
        return isnan(x + y) ? NAN : figure_depth(formula, x, y);
    }
    double margin = expr_evaluate(formula->greater, state, NULL) - expr_evaluate(formula->lesser, state, NULL);
    /* A comparison is false where all its readings are there and a side still has no value, as with sqrt(-1). */
    bool is_undefined = isnan(margin);
    for (uint32_t rest = is_undefined ? formula_variables(formula) : 0; rest; rest &= rest - 1)
        is_undefined &= !isnan(state[__builtin_ctz(rest)]);
    if (is_undefined)
        return -INFINITY;
    /* A flag is true or false outright. As 1 <= flag it would have the margin 0, and hide that of what it guards. */
    return formula->is_flag ? (margin + 0.5) * INFINITY : margin;
}

/* The least margin of the conditions that are joined by `and` in the formula, passing over its temporal parts. */
static double margin_of_conditions(const struct formula *formula, const double *state)
{
    if (formula->kind == FORMULA_AND)
        return fmin(margin_of_conditions(formula->left, state), margin_of_conditions(formula->right, state));
    return formula_has_time(formula) ? NAN : margin_of_state(formula, state);
}

double task_excess(const struct task_spec *spec, const double *state)
{
    double excess = 0;
    for (int c = 0; c < spec->clause_count; c++) {
        const struct formula *clause = spec->clauses[c];
        double margin = clause->kind == FORMULA_ALWAYS && clause->to == WINDOW_OPEN_END
                            ? margin_of_conditions(clause->left, state)
                            : NAN;
        excess = isfinite(margin) && -margin > excess ? -margin : excess;
    }
    return excess;
}

static void stream_put(struct margin_stream *stream, double margin)
{
    buffer_add(&stream->margins, &margin, sizeof margin);
    stream->next++;
}

static void buffer_drop_front(struct buffer *buffer, size_t length)
{
    if (length == 0)
        return;
    memmove(buffer->data, buffer->data + length, buffer->length - length);
    buffer_truncate(buffer, buffer->length - length);
}

static int64_t stream_span_count(const struct margin_stream *stream)
{
    return (int64_t)(stream->spans.length / sizeof(struct margin_span));
}

/*
 * If a future operator is endless, or is wanted at one tick only, all its windows hold all ticks from `last` + `from`
 * on. Those ticks share a span.
 */
static void stream_take_span(struct margin_stream *stream, struct margin_span span)
{
    const struct formula *formula = stream->formula;
    bool ends_alike = formula->to == WINDOW_OPEN_END || stream->last == 0;
    if (ends_alike && stream->taken > stream->last + formula->from && !stream->spans.failed) {
        struct margin_span *shared = (struct margin_span *)(void *)stream->spans.data + stream_span_count(stream) - 1;
        *shared = margin_span_join(*shared, span);
    } else {
        buffer_add(&stream->spans, &span, sizeof span);
    }
    stream->taken++;
}

/*
 * The margin of a temporal operator at its next tick. `tree` holds the spans in the direction in which the window runs.
 * Its last span also stands for any ticks beyond it.
 */
static double window_margin(const struct margin_stream *stream, const struct margin_span *tree, int64_t count)
{
    const struct formula *formula = stream->formula;
    bool looks_back = formula_looks_back(formula);
    int64_t now = stream->next - stream->first_span,
            reach = looks_back ? stream->next : stream->taken - 1 - stream->next;
    now = looks_back ? count - 1 - now : now;
    reach = formula->to == WINDOW_OPEN_END ? reach : MIN(reach, formula->to);
    if (reach < formula->from)
        return !looks_back ? NAN : formula->kind == FORMULA_HISTORICALLY ? INFINITY : -INFINITY;
    struct margin_span window = margin_spans_join(tree, count, now + formula->from, MIN(now + reach, count - 1));
    if (formula->kind == FORMULA_ALWAYS || formula->kind == FORMULA_HISTORICALLY)
        return window.held;
    /* All operators but U also need their left operand from now until the window opens. */
    struct margin_span before = {NAN, NAN};
    if (formula->kind != FORMULA_UNTIL)
        before.held = margin_spans_join(tree, count, now, now + formula->from - 1).held;
    double reached = margin_span_join(before, window).reached;
    return formula->kind == FORMULA_RELEASE ? -reached : reached;
}

/* Drops the spans that no later window holds. Those that all later windows of an endless past operator hold are joined.
 */
static void stream_forget_spans(struct margin_stream *stream)
{
    const struct formula *formula = stream->formula;
    bool is_endless_past = formula_looks_back(formula) && formula->to == WINDOW_OPEN_END;
    int64_t oldest = stream->next - (!formula_looks_back(formula) ? 0
                                     : is_endless_past            ? formula->from + 1
                                                                  : formula->to);
    int64_t dropped = MIN(MAX(oldest - stream->first_span, 0), stream_span_count(stream));
    struct margin_span *spans = (void *)stream->spans.data;
    for (int64_t i = 0; is_endless_past && i < dropped; i++)
        spans[i + 1] = margin_span_join(spans[i + 1], spans[i]);
    buffer_drop_front(&stream->spans, (size_t)dropped * sizeof *spans);
    stream->first_span += dropped;
}

/* Works out the margins of a temporal operator whose windows are complete. False if memory runs out. */
static bool stream_put_windows(struct margin_stream *stream, bool has_ended)
{
    const struct formula *formula = stream->formula;
    int64_t last = stream->taken - 1, count = stream_span_count(stream);
    if (!has_ended && !formula_looks_back(formula))
        last = formula->to == WINDOW_OPEN_END ? -1 : last - formula->to;
    last = MIN(last, stream->last);
    /* Building the tree takes time for each span, so it waits until it serves a quarter as many ticks. */
    bool can_wait = last < stream->last && !has_ended && last - stream->next < count / 4;
    if (stream->next > last || can_wait)
        return true;
    struct margin_span *tree = stream->spans.failed ? NULL : calloc(2 * (size_t)count, sizeof *tree);
    if (!tree)
        return false;
    const struct margin_span *spans = (const void *)stream->spans.data;
    for (int64_t i = 0; i < count; i++)
        tree[count + i] = spans[formula_looks_back(formula) ? count - 1 - i : i];
    margin_spans_index(tree, count);
    while (stream->next <= last)
        stream_put(stream, window_margin(stream, tree, count));
    free(tree);
    stream_forget_spans(stream);
    return true;
}

/* Takes the margins that both operands have ready. False if memory runs out. */
static bool stream_update(struct margin_stream *stream, bool has_ended)
{
    enum formula_kind kind = stream->formula->kind;
    struct buffer *left = &stream->left->margins, *right = &stream->right->margins;
    size_t length = MIN(left->length, right->length);
    const double *a = (const void *)left->data, *b = (const void *)right->data;
    for (size_t i = 0; i < length / sizeof *a; i++) {
        if (kind < FORMULA_ALWAYS)
            stream_put(stream, margin_of_connective(kind, a[i], b[i]));
        else
            stream_take_span(stream, margin_span_of_tick(kind, a[i], b[i]));
    }
    buffer_drop_front(left, length);
    if (right != left)
        buffer_drop_front(right, length);
    return kind < FORMULA_ALWAYS || stream_put_windows(stream, has_ended);
}

static void robustness_update(struct robustness *robustness, bool has_ended)
{
    for (struct margin_stream *stream = robustness->streams; stream && !robustness->has_failed; stream = stream->later)
        robustness->has_failed = (stream->left && !stream_update(stream, has_ended)) || stream->margins.failed;
}

void robustness_add(struct robustness *robustness, const double *state)
{
    for (struct margin_stream *stream = robustness->streams; stream; stream = stream->later)
        if (!stream->left && stream->next <= stream->last)
            stream_put(stream, margin_of_state(stream->formula, state));
    if (++robustness->ticks % MIN(BATCH_TICKS, 1 + BATCH_MARGINS / robustness->stream_count) == 0)
        robustness_update(robustness, false);
}

bool robustness_finish(struct robustness *robustness, double *margin)
{
    robustness_update(robustness, true);
    *margin = NAN;
    for (int c = 0; c < robustness->clause_count; c++) {
        const struct buffer *margins = &robustness->clauses[c]->margins;
        if (margins->length > 0)
            *margin = fmin(*margin, *(const double *)(const void *)margins->data);
    }
    *margin += 0.0; /* turns -0 into 0 */
    return !robustness->has_failed;
}
