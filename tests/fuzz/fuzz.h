/* What the harnesses share. Each aborts on a broken promise, which libFuzzer reports as it does a crash. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);

/* A refusal must name `file` and be one line that is safe to print. */
void fuzz_check_error(const struct error *error, const char *file);

/* A copy with exactly one spare byte, so that ASan sees any access beyond. The caller frees it. */
char *fuzz_copy(const void *data, size_t size);
