#include "tools/stmonctl/options.h"

#include <string.h>

#include "lib/text/suggest.h"
#include "tools/stmonctl/output.h"

static const struct option_spec *option_find(const struct option_spec *option, const char *argument)
{
    for (; option->name; option++) {
        size_t length = option->value ? strcspn(argument, "=") : strlen(argument);
        if (strlen(option->name) == length && strncmp(option->name, argument, length) == 0)
            return option;
    }
    return NULL;
}

bool options_take_some(int *argc, char **argv, const struct option_spec *options)
{
    int kept = 0;
    bool ended = false;
    for (int i = 0; i < *argc; i++) {
        ended |= strcmp(argv[i], "--") == 0;
        const struct option_spec *option = ended ? NULL : option_find(options, argv[i]);
        if (!option) {
            argv[kept++] = argv[i];
        } else if (option->flag) {
            *option->flag = true;
        } else if (strchr(argv[i], '=')) {
            *option->value = strchr(argv[i], '=') + 1;
        } else if (i + 1 < *argc) {
            *option->value = argv[++i];
        } else {
            output_usage_error("%s needs a value", option->name);
            return false;
        }
    }
    *argc = kept;
    argv[kept] = NULL;
    return true;
}

bool options_take_all(int *argc, char **argv, const struct option_spec *options)
{
    if (!options_take_some(argc, argv, options))
        return false;
    for (int i = 0; i < *argc; i++) {
        if (strcmp(argv[i], "--") == 0) {
            memmove(argv + i, argv + i + 1, (size_t)((*argc)-- - i) * sizeof *argv);
            return true;
        }
        if (argv[i][0] != '-' || argv[i][1] == '\0')
            continue;
        struct suggestion suggestion = suggestion_start(argv[i], strcspn(argv[i], "="));
        suggestion_offer(&suggestion, "--json");
        for (const struct option_spec *option = options; option->name; option++)
            suggestion_offer(&suggestion, option->name);
        output_usage_error("unknown option '%s'%s", argv[i], suggestion.text);
        return false;
    }
    return true;
}
