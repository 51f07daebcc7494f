/* The first pass of loading: gathers the entries of a config file and of the files that it includes. */
#include <string.h>
#include <strings.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/config_internal.h"

enum {
    MAX_INCLUDE_DEPTH = 16
};

/* A name must be usable as one word of the line protocols, and as an argument on a command line. */
static bool name_is_word(const char *name)
{
    size_t length = strlen(name);
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)name[i];
        bool wide_control = byte == 0xc2 && (unsigned char)name[i + 1] <= 0xa0; /* U+0080 to U+00A0 */
        if (byte <= ' ' || byte == 0x7f || byte == '=' || wide_control)
            return false;
    }
    return length > 0 && length <= MAX_NAME_BYTES && name[0] != '-';
}

static bool entry_add(struct loader *loader, enum section section, struct key_value pair)
{
    const char *name = pair.key->phrase.text;
    if (!name_is_word(name))
        return error_at(loader->error, pair.key->place,
                        "a %s's name must be one word of up to %d bytes, with no space, control character, '=' or "
                        "leading '-'",
                        section_noun(section), MAX_NAME_BYTES);
    struct name_map *by_name = &loader->sections[section].by_name;
    const struct entry *earlier = name_map_get(by_name, name);
    if (earlier)
        return error_at(loader->error, pair.key->place, "duplicate %s '%s', first given at %s:%d",
                        section_noun(section), name, earlier->pair.key->place.file, earlier->pair.key->place.line);

    struct entry *entry = loader_alloc(loader, &loader->temporary, 1, sizeof *entry);
    if (!entry)
        return false;
    *entry = (struct entry){.pair = pair, .index = by_name->count};
    buffer_add(&loader->sections[section].in_order, &entry, sizeof(struct entry *));
    if (loader->sections[section].in_order.failed || !name_map_put(by_name, name, entry))
        return error_at(loader->error, pair.key->place, "out of memory");
    return true;
}

static bool section_add(struct loader *loader, enum section section, const struct value *map)
{
    if (!map)
        return true;
    if (map->kind != VALUE_MAP)
        return error_at(loader->error, map->place, "expected a mapping from names to %ss", section_noun(section));
    for (size_t i = 0; i < map->count; i++)
        if (!entry_add(loader, section, map->pairs[i]))
            return false;
    return true;
}

static const struct value *file_parse(struct loader *loader, const struct source *source)
{
    struct buffer decoded = {0};
    const struct value *root = NULL;
    if (source_read(loader->archive, source, &decoded, loader->error)) {
        /* The specs keep places, which point to the path, so the path must last as long as the config. */
        const char *path = arena_string(loader->kept, source->path);
        const char *text = arena_copy(&loader->temporary, decoded.data, decoded.length);
        if (path && text)
            root = document_parse(text, decoded.length, path, &loader->temporary, loader->error);
        else
            error_set(loader->error, "out of memory");
    }
    buffer_free(&decoded);
    return root;
}

static bool file_gather(struct loader *loader, const struct source *source, int depth);

static bool include_gather(struct loader *loader, const struct value *pattern, int depth)
{
    if (!value_expect(loader, pattern, VALUE_SCALAR, "a path"))
        return false;
    if (depth == MAX_INCLUDE_DEPTH)
        return error_at(loader->error, pattern->place, "includes are nested too deeply: the limit is %d levels",
                        MAX_INCLUDE_DEPTH);
    buffer_add(&loader->patterns, (const void *)&pattern, sizeof(const struct value *));
    struct buffer paths = {0};
    bool ok = source_match(loader->archive, pattern->phrase.text, pattern->place, &paths, loader->error);
    for (size_t at = 0; ok && at < paths.length; at += strlen(paths.data + at) + 1)
        ok = file_gather(loader, &(struct source){.path = paths.data + at, .included_at = pattern->place}, depth + 1);
    buffer_free(&paths);
    return ok;
}

static bool root_gather(struct loader *loader, const struct value *root, int depth)
{
    const struct value *daemon = NULL, *include = NULL, *sections[SECTION_COUNT] = {0};
    const struct field fields[] = {{"daemon", &daemon, false},
                                   {"include", &include, false},
                                   {"models", &sections[SECTION_MODELS], false},
                                   {"tasks", &sections[SECTION_TASKS], false},
                                   {"vehicles", &sections[SECTION_VEHICLES], false},
                                   {0}};
    if (!fields_read(loader, (struct key_value){.value = root}, "the config", fields))
        return false;
    if (daemon && loader->daemon)
        return error_at(loader->error, daemon->place, "duplicate key 'daemon', first given in %s",
                        loader->daemon->place.file);
    if (daemon)
        loader->daemon = daemon;
    for (int section = 0; section < SECTION_COUNT; section++)
        if (!section_add(loader, section, sections[section]))
            return false;

    const struct value *const *patterns = NULL;
    size_t count = value_items(&include, &patterns);
    for (size_t i = 0; i < count; i++)
        if (!include_gather(loader, patterns[i], depth))
            return false;
    return true;
}

/* A file is read once, however many patterns match it, which also ends cycles of includes. */
static bool file_gather(struct loader *loader, const struct source *source, int depth)
{
    const char *identity = source_identity(loader->archive, source->path, &loader->temporary);
    if (identity && name_map_get(&loader->files, identity))
        return true;
    if (!identity || !name_map_put(&loader->files, identity, loader))
        return error_set(loader->error, "out of memory");
    const struct value *root = file_parse(loader, source);
    if (root && root->kind == VALUE_NULL && depth == 0)
        return error_at(loader->error, (struct place){source->path, 1, 1}, "the config is empty");
    return root && root_gather(loader, root, depth);
}

/* Warns of a file unless it was read, and then marks it as read, so that it is named only once. */
static bool unread_file_warn(struct loader *loader, struct archive *archive, const char *path,
                             const struct value *pattern)
{
    const char *identity = source_identity(archive, path, &loader->temporary);
    if (identity && name_map_get(&loader->files, identity))
        return true;
    if (!identity || !name_map_put(&loader->files, identity, loader))
        return error_set(loader->error, "out of memory");
    return loader_warn(loader, pattern->place,
                       "'%.300s' is not read, because its extension does not match '%.200s'; rename it or include it",
                       path, pattern->phrase.text);
}

/* Warns of the files that a wildcard misses only by how they spell .yaml. */
static bool other_spellings_warn(struct loader *loader, const struct value *pattern)
{
    static const char *const spellings[] = {".[yY][mM][lL]", ".[yY][aA][mM][lL]"};
    const char *text = pattern->phrase.text, *dot = strrchr(text, '.');
    if (!strpbrk(text, "*?[") || !dot || (strcasecmp(dot, ".yaml") != 0 && strcasecmp(dot, ".yml") != 0))
        return true;
    /* These files are no part of the config, so they stay out of its archive, which identifies it in the store. */
    struct archive aside = {0};
    struct buffer other = {0}, paths = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < sizeof spellings / sizeof *spellings; i++) {
        buffer_truncate(&other, 0);
        buffer_format(&other, "%.*s%s", (int)(dot - text), text, spellings[i]);
        ok = other.failed ? error_set(loader->error, "out of memory")
                          : source_match(&aside, other.data, pattern->place, &paths, loader->error);
    }
    for (size_t at = 0; ok && at < paths.length; at += strlen(paths.data + at) + 1)
        ok = unread_file_warn(loader, &aside, paths.data + at, pattern);
    buffer_free(&other);
    buffer_free(&paths);
    archive_free(&aside);
    return ok;
}

bool files_gather(struct loader *loader, const struct source *source)
{
    if (!file_gather(loader, source, 0))
        return false;
    /* This comes last, since a later pattern may read what an earlier one misses. A stored config has no folders. */
    const struct value *const *patterns = (const void *)loader->patterns.data;
    size_t count = loader_is_restoring(loader) ? 0 : loader->patterns.length / sizeof(const struct value *);
    for (size_t i = 0; i < count; i++)
        if (!other_spellings_warn(loader, patterns[i]))
            return false;
    return !loader->patterns.failed || error_set(loader->error, "out of memory");
}
