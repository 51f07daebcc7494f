#include "tests/support/reader_helpers.h"

#include <string.h>

struct config *config_accepted(const char *text)
{
    struct error error;
    struct config *config = config_parse(text, strlen(text), "dir/c.yaml", &error);
    if (!config)
        fail_msg("%s", error.message);
    return config;
}

void config_refused(const char *text, const char *message)
{
    struct error error;
    if (config_parse(text, strlen(text), "dir/c.yaml", &error))
        fail_msg("accepted, instead of: %s", message);
    text_must_contain(error.message, message);
}

void text_must_contain(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" lacks \"%s\"", text, part);
}
