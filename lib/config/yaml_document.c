/*
 * Builds the tree from libyaml's events, by recursion. Working from events lets the depth and the expansion of aliases
 * be limited while the file is read, so a small file cannot cost much time or memory.
 */
#include "lib/config/yaml_document.h"

#include <string.h>
#include <yaml.h>

#include "lib/base/buffer.h"
#include "lib/base/name_map.h"
#include "lib/config/yaml_merge.h"
#include "lib/text/encoding.h"

enum {
    MAX_DOCUMENT_DEPTH = 32, /* libyaml takes quadratic time in the depth */
    /* Aliases may expand a file to EXPANSION_ALLOWANCE + EXPANSION_FACTOR times its size. */
    EXPANSION_ALLOWANCE = 4 << 20,
    EXPANSION_FACTOR = 16,
};

/* A position in the text, both as a pointer and as a line and column. libyaml's marks count characters, not bytes. */
struct text_cursor {
    const char *at;
    struct place place;
};

struct document_builder {
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    const char *text;
    struct text_cursor cursor; /* follows the events through the text */
    struct name_map anchors;
    struct buffer stack; /* struct value *: the children so far of all open lists and mappings */
    size_t size_left;    /* how much more expanded size the file may have */
    struct arena *arena;
    struct error *error;
};

static void cursor_step(struct text_cursor *cursor)
{
    if (*cursor->at == '\0')
        return;
    bool ends_line = *cursor->at++ == '\n';
    while (byte_is_continuation(*cursor->at))
        cursor->at++;
    cursor->place.line += ends_line;
    cursor->place.column = ends_line ? 1 : cursor->place.column + 1;
}

static void cursor_pass(struct text_cursor *cursor, size_t bytes)
{
    for (const char *end = cursor->at + bytes; cursor->at < end && *cursor->at;)
        cursor_step(cursor);
}

static struct place mark_place(const struct document_builder *builder, yaml_mark_t mark)
{
    return (struct place){builder->cursor.place.file, (int)mark.line + 1, (int)mark.column + 1};
}

static struct place event_place(const struct document_builder *builder)
{
    return mark_place(builder, builder->event.start_mark);
}

static const struct value *refuse(struct document_builder *builder, const char *cause)
{
    error_at(builder->error, event_place(builder), "%s", cause);
    return NULL;
}

/* Reports libyaml's error, in plainer words for the common mistakes. Returns false. */
static bool syntax_error(struct document_builder *builder)
{
    const yaml_parser_t *parser = &builder->parser;
    struct place place = mark_place(builder, parser->problem_mark);
    if (!parser->problem)
        return error_at(builder->error, place, "out of memory");
    if (parser->error == YAML_READER_ERROR) { /* comes with an offset but no line */
        struct text_cursor cursor = {builder->text, {place.file, 1, 1}};
        cursor_pass(&cursor, parser->problem_offset);
        place = cursor.place;
    }
    struct text_cursor offending = {builder->text, {place.file, 1, 1}};
    while (*offending.at && (offending.place.line < place.line || offending.place.column < place.column))
        cursor_step(&offending);
    if (*offending.at == '\t')
        return error_at(builder->error, place, "invalid YAML: a tab cannot indent a line; use spaces");
    if (strncmp(offending.at, "```", 3) == 0)
        return error_at(builder->error, place, "invalid YAML: remove the Markdown fence (```)");
    if (!parser->context)
        return error_at(builder->error, place, "invalid YAML: %s", parser->problem);
    bool in_flow = strstr(parser->context, "flow mapping") != NULL;
    return error_at(builder->error, place, "invalid YAML: %s (%s from line %zu)%s", parser->problem, parser->context,
                    parser->context_mark.line + 1, in_flow ? "; inside { }, a formula needs quotes" : "");
}

static bool event_next(struct document_builder *builder)
{
    yaml_event_delete(&builder->event);
    return yaml_parser_parse(&builder->parser, &builder->event) || syntax_error(builder);
}

static bool size_spend(struct document_builder *builder, size_t expanded_size)
{
    if (expanded_size > builder->size_left)
        return error_at(builder->error, event_place(builder), "aliases expand this file past the limit");
    builder->size_left -= expanded_size;
    return true;
}

/* Finds where the current scalar's own characters start: after any anchor, tag, opening quote or block header. */
static struct text_cursor scalar_locate(struct document_builder *builder)
{
    struct place place = event_place(builder);
    struct text_cursor *cursor = &builder->cursor;
    while (*cursor->at && (cursor->place.line < place.line ||
                           (cursor->place.line == place.line && cursor->place.column < place.column)))
        cursor_step(cursor);

    struct text_cursor start = *cursor;
    while (*start.at == '&' || *start.at == '!') {
        cursor_pass(&start, strcspn(start.at, " \t\n,]}"));
        cursor_pass(&start, strspn(start.at, " \t\n"));
    }
    if (*start.at == '>' || *start.at == '|')
        cursor_pass(&start, strcspn(start.at, "\n"));
    else if (*start.at == '"' || *start.at == '\'')
        cursor_step(&start);
    return start;
}

static bool scalar_build(struct document_builder *builder, struct value *value)
{
    const yaml_event_t *event = &builder->event;
    const char *text = (const char *)event->data.scalar.value;
    size_t length = event->data.scalar.length;
    if (strlen(text) != length)
        return error_at(builder->error, value->place, "text must not hold a NUL character");

    bool null = event->data.scalar.plain_implicit && (length == 0 || !strcmp(text, "~") || !strcmp(text, "null"));
    struct text_cursor start = scalar_locate(builder);
    value->kind = null ? VALUE_NULL : VALUE_SCALAR;
    value->expanded_size = 1 + length;
    value->phrase = (struct phrase){arena_copy(builder->arena, text, length), start.at, start.place};
    if (!value->phrase.text)
        return error_at(builder->error, value->place, "out of memory");
    return size_spend(builder, value->expanded_size);
}

static const struct value *value_build(struct document_builder *builder, int depth);

/* Pops the children from offset `base` of the stack, and gives them to the list or mapping `value`. */
static bool collection_close(struct document_builder *builder, struct value *value, size_t base)
{
    size_t bytes = builder->stack.length - base, count = bytes / sizeof(struct value *);
    const struct value **children = arena_alloc(builder->arena, bytes, 1);
    if (!children || builder->stack.failed)
        return error_at(builder->error, value->place, "out of memory");
    memcpy(children, buffer_text(&builder->stack) + base, bytes);
    buffer_truncate(&builder->stack, base);
    if (value->kind == VALUE_MAP)
        return merge_pairs(value, children, count / 2, builder->arena, builder->error);
    value->items = children;
    value->count = count;
    return true;
}

static bool collection_build(struct document_builder *builder, struct value *value, int depth)
{
    if (depth == MAX_DOCUMENT_DEPTH)
        return error_at(builder->error, value->place, "nested too deeply: the limit is %d levels", MAX_DOCUMENT_DEPTH);
    value->kind = builder->event.type == YAML_MAPPING_START_EVENT ? VALUE_MAP : VALUE_LIST;
    value->expanded_size = 1;
    size_t base = builder->stack.length;
    while (event_next(builder)) {
        if (builder->event.type == YAML_MAPPING_END_EVENT || builder->event.type == YAML_SEQUENCE_END_EVENT)
            return collection_close(builder, value, base);
        const struct value *child = value_build(builder, depth + 1);
        if (!child)
            return false;
        value->expanded_size += child->expanded_size;
        buffer_add(&builder->stack, &child, sizeof(struct value *));
    }
    return false;
}

static const struct value *alias_resolve(struct document_builder *builder)
{
    const char *name = (const char *)builder->event.data.alias.anchor;
    const struct value *value = name_map_get(&builder->anchors, name);
    if (value)
        return size_spend(builder, value->expanded_size) ? value : NULL;
    error_at(builder->error, event_place(builder), "alias '*%.60s' names no anchor that is complete before it", name);
    return NULL;
}

static void event_properties(const yaml_event_t *event, const char **anchor, const char **tag)
{
    if (event->type == YAML_SCALAR_EVENT) {
        *anchor = (const char *)event->data.scalar.anchor;
        *tag = (const char *)event->data.scalar.tag;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        *anchor = (const char *)event->data.sequence_start.anchor;
        *tag = (const char *)event->data.sequence_start.tag;
    } else {
        *anchor = (const char *)event->data.mapping_start.anchor;
        *tag = (const char *)event->data.mapping_start.tag;
    }
}

static const struct value *value_build(struct document_builder *builder, int depth)
{
    static const char standard_tags[] = "tag:yaml.org,2002:";
    if (builder->event.type == YAML_ALIAS_EVENT)
        return alias_resolve(builder);

    const char *anchor = NULL, *tag = NULL;
    event_properties(&builder->event, &anchor, &tag);
    /* YAML reads the `!` of `formula: ! low` as a tag, so ignoring unknown tags would silently drop a negation. */
    if (tag && strncmp(tag, standard_tags, sizeof standard_tags - 1) != 0)
        return refuse(builder, "YAML reads a leading '!' as a tag; write 'not', or put the text in quotes");
    struct value *value = arena_alloc(builder->arena, 1, sizeof *value);
    const char *name = anchor ? arena_string(builder->arena, anchor) : NULL;
    if (!value || (anchor && !name))
        return refuse(builder, "out of memory");

    value->place = event_place(builder);
    bool scalar = builder->event.type == YAML_SCALAR_EVENT;
    if (!(scalar ? scalar_build(builder, value) : collection_build(builder, value, depth)))
        return NULL;
    /* An anchor is registered only once its node is complete, so an alias cannot form a cycle. */
    if (name && !name_map_put(&builder->anchors, name, value))
        return refuse(builder, "out of memory");
    return value;
}

/* Returns the one document that is not empty, or a null value if there is none. */
static const struct value *stream_build(struct document_builder *builder)
{
    static const struct value empty = {.kind = VALUE_NULL, .phrase.text = ""};
    const struct value *root = &empty;
    while (event_next(builder)) {
        if (builder->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (builder->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        struct place place = event_place(builder);
        const struct value *document = event_next(builder) ? value_build(builder, 0) : NULL;
        if (!document)
            return NULL;
        if (document->kind == VALUE_NULL)
            continue;
        if (root != &empty) {
            error_at(builder->error, place, "a second YAML document starts here; a config file holds one");
            return NULL;
        }
        root = document;
    }
    return NULL;
}

const struct value *document_parse(const char *text, size_t length, const char *path, struct arena *arena,
                                   struct error *error)
{
    struct document_builder builder = {.text = text,
                                       .cursor = {text, {path, 1, 1}},
                                       .size_left = EXPANSION_ALLOWANCE + EXPANSION_FACTOR * length,
                                       .arena = arena,
                                       .error = error};
    if (!yaml_parser_initialize(&builder.parser))
        return refuse(&builder, "out of memory");
    yaml_parser_set_input_string(&builder.parser, (const unsigned char *)text, length);
    const struct value *root = stream_build(&builder);
    yaml_event_delete(&builder.event);
    yaml_parser_delete(&builder.parser);
    name_map_free(&builder.anchors);
    buffer_free(&builder.stack);
    return root;
}
