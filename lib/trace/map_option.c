#include "lib/trace/map_option.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/duration.h"

static const char *spaces_skip(const char *text)
{
    return text + strspn(text, " ");
}

struct mapping mapping_parse(const char *text)
{
    const char *source = strchr(text, '=') + 1, *at = spaces_skip(source);
    struct mapping mapping = {text, source, source, 1, MAPPING_PLAIN};
    if ((*at == '-' || *at == '+') && *spaces_skip(at + 1)) {
        mapping = (struct mapping){text, source, spaces_skip(at + 1), *at == '-' ? -1 : 1, MAPPING_SIGNED};
        at = mapping.column;
    }
    double factor = 0;
    at = spaces_skip(at + number_scan(at, &factor));
    if (isnormal(factor) && *at == '*' && *spaces_skip(at + 1))
        return (struct mapping){text, source, spaces_skip(at + 1), mapping.factor * factor, MAPPING_SCALED};
    return mapping;
}

bool mapping_is_for(const struct mapping *mapping, const char *name)
{
    return strncmp(mapping->text, name, strlen(name)) == 0 && mapping->text[strlen(name)] == '=';
}

size_t mapping_column_number(const struct mapping *mapping)
{
    return mapping->column[strspn(mapping->column, "0123456789")] ? 0 : strtoul(mapping->column, NULL, 10);
}
