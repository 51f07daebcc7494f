/*
 * Copies a task out of its config. Ranges, regions and groups of clauses are recognised by the pointers that they
 * share, so each object is copied once, and found again by its old address.
 */
#include <stdlib.h>

#include "lib/spec/task_spec.h"

struct copied {
    const void *original; /* NULL in a free slot */
    size_t size;
    void *copy;
};

struct copier {
    struct arena *arena;
    struct copied *slots;
    size_t count, capacity; /* the capacity is a power of two, and at least twice the count */
    bool failed;
};

static struct copied *slot_find(const struct copier *copier, const void *original, size_t size)
{
    for (size_t i = (size_t)((uint64_t)(uintptr_t)original * 0x9e3779b97f4a7c15U >> 32);; i++) {
        struct copied *slot = &copier->slots[i & (copier->capacity - 1)];
        if (!slot->original || (slot->original == original && slot->size == size))
            return slot;
    }
}

static bool copier_grow(struct copier *copier)
{
    struct copier old = *copier;
    size_t capacity = old.capacity ? 4 * old.capacity : 256;
    struct copied *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    copier->slots = slots;
    copier->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].original)
            *slot_find(copier, old.slots[i].original, old.slots[i].size) = old.slots[i];
    free(old.slots);
    return true;
}

/* Gives the copy of an object, or NULL for NULL and after a failure. In a new copy, the pointers are still the old. */
static void *object_copy(struct copier *copier, const void *original, size_t size, bool *is_new)
{
    *is_new = false;
    if (!original || copier->failed)
        return NULL;
    copier->failed = 2 * copier->count >= copier->capacity && !copier_grow(copier);
    if (copier->failed)
        return NULL;
    struct copied *slot = slot_find(copier, original, size);
    if (slot->original)
        return slot->copy;
    void *copy = arena_alloc(copier->arena, 1, size);
    copier->failed = !copy;
    if (!copy)
        return NULL;
    *slot = (struct copied){original, size, memcpy(copy, original, size)};
    copier->count++;
    *is_new = true;
    return copy;
}

static void text_move(struct copier *copier, const char **text)
{
    bool is_new;
    *text = object_copy(copier, *text, *text ? strlen(*text) + 1 : 0, &is_new);
}

static const struct expr *expr_copy(struct copier *copier, const struct expr *original)
{
    bool is_new;
    struct expr *copy = object_copy(copier, original, sizeof *copy, &is_new);
    if (is_new) {
        copy->left = expr_copy(copier, copy->left);
        copy->right = expr_copy(copier, copy->right);
    }
    return copy;
}

static const struct ring *rings_copy(struct copier *copier, const struct ring *original, int count)
{
    bool is_new, ignored;
    struct ring *copy = object_copy(copier, original, (size_t)count * sizeof *copy, &is_new);
    for (int r = 0; is_new && r < count; r++)
        copy[r].points = (const double(*)[2])object_copy(copier, copy[r].points,
                                                         (size_t)copy[r].count * sizeof *copy[r].points, &ignored);
    return copy;
}

static const struct formula *formula_copy(struct copier *copier, const struct formula *original)
{
    bool is_new;
    struct formula *copy = object_copy(copier, original, sizeof *copy, &is_new);
    if (!is_new)
        return copy;
    copy->left = formula_copy(copier, copy->left);
    copy->right = formula_copy(copier, copy->right);
    copy->split_from = formula_copy(copier, copy->split_from);
    copy->lesser = expr_copy(copier, copy->lesser);
    copy->greater = expr_copy(copier, copy->greater);
    copy->rings = rings_copy(copier, copy->rings, copy->ring_count);
    text_move(copier, &copy->name);
    text_move(copier, &copy->region);
    text_move(copier, &copy->text);
    text_move(copier, &copy->place.file);
    return copy;
}

static const struct model_spec *model_copy(struct copier *copier, const struct model_spec *original)
{
    bool is_new;
    struct model_spec *copy = object_copy(copier, original, sizeof *copy, &is_new);
    if (!is_new)
        return copy;
    text_move(copier, &copy->name);
    text_move(copier, &copy->place.file);
    for (int i = 0; i < copy->state_count; i++) {
        text_move(copier, &copy->states[i].name);
        copy->dynamics[i] = expr_copy(copier, copy->dynamics[i]);
    }
    for (int i = 0; i < copy->input_count; i++)
        text_move(copier, &copy->inputs[i].name);
    return copy;
}

static const struct task_parameter *parameters_copy(struct copier *copier, const struct task_spec *spec)
{
    bool is_new;
    struct task_parameter *copy =
        object_copy(copier, spec->parameters, (size_t)spec->parameter_count * sizeof *copy, &is_new);
    for (int i = 0; is_new && i < spec->parameter_count; i++) {
        text_move(copier, &copy[i].name);
        text_move(copier, &copy[i].text);
    }
    return copy;
}

struct task_spec *task_spec_copy(struct arena *arena, const struct task_spec *spec)
{
    struct copier copier = {.arena = arena};
    bool is_new;
    struct task_spec *copy = object_copy(&copier, spec, sizeof *copy, &is_new);
    if (copy) {
        text_move(&copier, &copy->name);
        text_move(&copier, &copy->place.file);
        copy->model = model_copy(&copier, spec->model);
        copy->zones = NULL;
        copy->parameters = parameters_copy(&copier, spec);
        for (int c = 0; c < spec->clause_count; c++)
            copy->clauses[c] = formula_copy(&copier, spec->clauses[c]);
    }
    free(copier.slots);
    return copier.failed ? NULL : copy;
}
