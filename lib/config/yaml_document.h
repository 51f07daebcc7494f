/*
 * A YAML file as a tree, with aliases and merges resolved and no duplicate keys. An alias shares its anchor's node.
 * Scalars stay text: their readers decide what is a number.
 */
#pragma once

#include "lib/base/arena.h"
#include "lib/text/lexer.h"

enum value_kind {
    VALUE_NULL,
    VALUE_SCALAR,
    VALUE_LIST,
    VALUE_MAP,
};

struct key_value {
    const struct value *key, *value; /* a key is never a list or a mapping, so it has a `phrase` */
};

struct value {
    enum value_kind kind;
    size_t count;         /* of items or pairs */
    size_t expanded_size; /* nodes plus bytes of text, as if aliases were written out */
    struct place place;
    union {
        struct phrase phrase; /* VALUE_SCALAR, VALUE_NULL */
        const struct value *const *items;
        const struct key_value *pairs;
    };
};

/* `text` is UTF-8 with LF line ends. It and `path` must outlive the tree, which `arena` owns. NULL on bad input. */
const struct value *document_parse(const char *text, size_t length, const char *path, struct arena *arena,
                                   struct error *error);
