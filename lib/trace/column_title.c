#include "lib/trace/column_title.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "lib/text/duration.h"

/* Copies a unit without its brackets. A lone "-" means that there is none. */
static void unit_copy(const char *text, char unit[UNIT_SIZE])
{
    text += strspn(text, "([ ");
    size_t length = strlen(text);
    while (length > 0 && strchr(")] ", text[length - 1]))
        length--;
    snprintf(unit, UNIT_SIZE, "%.*s", length == 1 && *text == '-' ? 0 : (int)length, text);
}

/*
 * Finds the unit in a title such as `time_ms` or `t/s`, whose name is `t`, `time` or `timestamp`. Units above a second
 * do not count, since `t_min` is more often a minimum. Returns NULL if there is none.
 */
static const char *time_suffix_find(const char *text)
{
    size_t length = strcspn(text, "_/ ");
    bool is_time = (length == 1 || length == 4 || length == 9) && strncasecmp(text, "timestamp", length) == 0;
    const char *suffix = text + length + strspn(text + length, "_/ ");
    int64_t ns = is_time ? time_unit_ns(suffix, strlen(suffix)) : 0;
    return ns > 0 && ns <= 1000000000 ? suffix : NULL;
}

struct title title_parse(const char *text)
{
    text += strspn(text, "#% ");
    struct title title = {.text = text, .name_length = strlen(text)};
    const char *unit = strpbrk(text, "([");
    /* An index inside a path, as in `esc[1].rpm[0]`, is a part of the name. */
    while (unit && strncmp(unit + 1 + strspn(unit + 1, "0123456789"), "].", 2) == 0)
        unit = strpbrk(unit + 1, "([");
    if (!unit || !strchr(")]", text[title.name_length - 1]))
        unit = time_suffix_find(text);
    if (!unit)
        return title;
    unit_copy(unit, title.unit);
    title.name_length = (size_t)(unit - text);
    while (title.name_length > 0 && strchr("_/ ", text[title.name_length - 1]))
        title.name_length--;
    return title;
}

enum match title_match(const struct title *title, const char *name)
{
    if (strcasecmp(title->text, name) == 0)
        return strcmp(title->text, name) == 0 ? MATCH_WHOLE : MATCH_WHOLE_IN_ANY_CASE;
    if (strlen(name) != title->name_length || strncasecmp(title->text, name, title->name_length) != 0)
        return MATCH_NONE;
    return strncmp(title->text, name, title->name_length) == 0 ? MATCH_NAME : MATCH_NAME_IN_ANY_CASE;
}

bool title_suggests_time(const struct title *title)
{
    static const char *const parts[] = {"time", "tick", "stamp", "date", "epoch", "elapsed", "clock", "utc", ": t"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        if (strcasestr(title->text, parts[i]))
            return true;
    if (strncasecmp(title->text, "t_", 2) == 0 && time_unit_find(title->text))
        return true;
    return time_unit_ns(title->unit, strlen(title->unit)) || time_unit_ns(title->text, title->name_length) ||
           title_match(title, "ts");
}

bool unit_parse(const char *text, char unit[UNIT_SIZE])
{
    unit_copy(text + (text[0] == '#'), unit);
    /* A unit starts with a letter or '%', and may go on with operators and small powers; or else it is like 1/s. */
    for (const char *at = unit; *at; at++)
        if (!isalpha((unsigned char)*at) && (unsigned char)*at < 0x80 && !strchr(at == unit ? "%" : "/^*-123 ._", *at))
            return strncmp(unit, "1/", 2) == 0;
    return strncasecmp(unit, "inf", 3) != 0; /* infinity is a value, not a unit */
}

static bool is_letter(char character)
{
    return isalpha((unsigned char)character) || (unsigned char)character >= 0x80;
}

const char *word_find(const char *text, size_t *length)
{
    while (*text && !is_letter(*text))
        text++;
    if (!*text)
        return NULL;
    const unsigned char *at = (const unsigned char *)text + 1;
    while (is_letter((char)*at) && !(isupper(*at) && (islower(at[-1]) || islower(at[1]))))
        at++;
    *length = (size_t)((const char *)at - text);
    return text;
}

bool word_is_among(const char *word, size_t length, const char *words)
{
    for (; *words; words += strspn(words, " ")) {
        if (strcspn(words, " ") == length && strncasecmp(words, word, length) == 0)
            return true;
        words += strcspn(words, " ");
    }
    return false;
}

const char *time_unit_find(const char *name)
{
    size_t length = 0;
    for (const char *word = name; (word = word_find(word, &length)); word += length) {
        if (time_unit_ns(word, length) || word_is_among(word, length, "day days week weeks hrs msecs usecs nsecs cs"))
            return word;
        /* Titles in one case run their words together, as in `TIMEUS`. */
        size_t stem = strncasecmp(word, "timestamp", 9) == 0 ? 9 : 4;
        if (length > stem + 1 && strncasecmp(word, "time", 4) == 0 && time_unit_ns(word + stem, length - stem))
            return word + stem;
    }
    return NULL;
}

int column_find_title(const struct csv *row, const char *name)
{
    for (int i = 0; i < (int)row->cell_count; i++) {
        struct title title = title_parse(row->cells[i].text);
        if (title_match(&title, name))
            return i;
    }
    return NO_COLUMN;
}
