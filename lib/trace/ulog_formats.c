#include "lib/trace/ulog_formats.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct ulog_member {
    const char *type, *name;
    size_t count; /* 1 unless it is an array */
    bool is_array;
    size_t offset, size; /* of its first element; set when the format is measured */
    struct ulog_member *next;
};

struct ulog_format {
    struct ulog_member *members;
    bool is_visited, is_measured;
    size_t least, most;
};

static const struct basic_type {
    const char *name;
    char kind;
    size_t size;
} basic_types[] = {{"int8_t", 'i', 1},  {"uint8_t", 'u', 1},  {"int16_t", 'i', 2}, {"uint16_t", 'u', 2},
                   {"int32_t", 'i', 4}, {"uint32_t", 'u', 4}, {"int64_t", 'i', 8}, {"uint64_t", 'u', 8},
                   {"float", 'f', 4},   {"double", 'f', 8},   {"bool", 'u', 1},    {"char", 'i', 1}};

static const struct basic_type *basic_type_find(const char *name)
{
    for (size_t i = 0; i < sizeof basic_types / sizeof *basic_types; i++)
        if (strcmp(name, basic_types[i].name) == 0)
            return &basic_types[i];
    return NULL;
}

/* Reads an index such as `[3]`, and moves past it. */
static bool index_read(const char **at, size_t *index)
{
    size_t digits = **at == '[' ? strspn(*at + 1, "0123456789") : 0;
    if (digits == 0 || digits > 5 || (*at)[digits + 1] != ']')
        return false;
    *index = strtoul(*at + 1, NULL, 10);
    *at += digits + 2;
    return true;
}

/* Cuts `type name` or `type[count] name` in place. */
static bool member_parse(char *text, struct ulog_member *member)
{
    char *type_end = text + strcspn(text, "[ ");
    const char *at = type_end;
    *member = (struct ulog_member){.type = text, .count = 1};
    member->is_array = index_read(&at, &member->count);
    if (*at != ' ')
        return false;
    member->name = at + 1;
    *type_end = '\0';
    return true;
}

bool ulog_formats_add(struct ulog_formats *formats, const uint8_t *text, size_t length)
{
    char *rest = arena_copy(&formats->arena, (const char *)text, length);
    struct ulog_format *format = arena_alloc(&formats->arena, 1, sizeof *format);
    if (!rest || !format)
        return false;
    const char *name = strsep(&rest, ":");
    for (struct ulog_member **link = &format->members; rest && *rest; link = &(*link)->next) {
        *link = arena_alloc(&formats->arena, 1, sizeof **link);
        if (!*link)
            return false;
        if (!member_parse(strsep(&rest, ";"), *link))
            return true;
    }
    return !format->members || name_map_get(&formats->by_name, name) || name_map_put(&formats->by_name, name, format);
}

void ulog_formats_free(struct ulog_formats *formats)
{
    name_map_free(&formats->by_name);
    arena_free(&formats->arena);
}

static bool member_is_padding(const struct ulog_member *member)
{
    return strncmp(member->name, "_padding", 8) == 0;
}

/* Each format is visited once, so one that is met again before it has been measured contains itself, or has failed. */
static const struct ulog_format *format_measure(struct ulog_formats *formats, const char *name, int depth)
{
    struct ulog_format *format = name_map_get(&formats->by_name, name);
    if (!format || format->is_visited || depth > MAX_ULOG_NESTING)
        return format && format->is_measured ? format : NULL;
    format->is_visited = true;
    for (struct ulog_member *member = format->members; member; member = member->next) {
        const struct basic_type *basic = basic_type_find(member->type);
        const struct ulog_format *inner = basic ? NULL : format_measure(formats, member->type, depth + 1);
        if (!basic && !inner)
            return NULL;
        member->offset = format->most;
        member->size = basic ? basic->size : inner->most;
        if ((uint64_t)member->size * member->count > UINT16_MAX - format->most)
            return NULL;
        format->most += member->size * member->count;
        format->least = member_is_padding(member) ? format->least : format->most;
    }
    format->is_measured = true;
    return format;
}

bool ulog_format_measure(struct ulog_formats *formats, const char *name, size_t *least, size_t *most)
{
    const struct ulog_format *format = format_measure(formats, name, 1);
    if (!format)
        return false;
    *least = format->least;
    *most = format->most;
    return true;
}

bool ulog_field_find(const struct ulog_formats *formats, const char *name, const char *path, struct ulog_field *field)
{
    for (size_t offset = 0;; path++) {
        const struct ulog_format *format = name_map_get(&formats->by_name, name);
        const struct ulog_member *member = format->members;
        size_t length = strcspn(path, "[./"), index = 0;
        while (member && (strlen(member->name) != length || strncmp(member->name, path, length) != 0))
            member = member->next;
        path += length;
        if (!member || member_is_padding(member) || index_read(&path, &index) != member->is_array ||
            index >= member->count)
            return false;
        offset += member->offset + index * member->size;
        const struct basic_type *basic = basic_type_find(member->type);
        if (basic) {
            *field = (struct ulog_field){basic->kind, offset, basic->size};
            return *path == '\0';
        }
        if (*path != '.' && *path != '/')
            return false;
        name = member->type;
    }
}

uint64_t ulog_unsigned(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    while (size > 0)
        number = number << 8 | bytes[--size];
    return number;
}

long double ulog_field_read(const struct ulog_field *field, const uint8_t *data)
{
    uint64_t bits = ulog_unsigned(data + field->offset, field->size);
    bool is_negative = field->kind == 'i' && data[field->offset + field->size - 1] >= 0x80;
    if (field->kind != 'f')
        return (long double)bits - (is_negative ? ldexpl(1, 8 * (int)field->size) : 0);
    if (field->size == sizeof(float)) {
        float number = 0;
        memcpy(&number, &(uint32_t){(uint32_t)bits}, sizeof number);
        return number;
    }
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}
