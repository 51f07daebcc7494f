/* Checks and helpers that the fuzzing harnesses share. */
#include "tests/fuzz/fuzz.h"

#include <string.h>

void fuzz_fail(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, condition);
    abort();
}

void fuzz_check_error(const struct error *error, const char *file)
{
    bool sound = error->message[0] && strstr(error->message, file);
    for (const char *c = error->message; *c; c++)
        sound = sound && (unsigned char)*c >= ' ' && *c != 0x7f;
    if (!sound)
        fprintf(stderr, "the message: %s\n", error->message);
    REQUIRE(sound);
}

char *fuzz_copy(const void *data, size_t size)
{
    char *copy = malloc(size + 1);
    REQUIRE(copy);
    memcpy(copy, data, size);
    copy[size] = '\0';
    return copy;
}
