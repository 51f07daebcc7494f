/* Each input gets a fresh world, but all have the same config. The linker's --wrap saves compiling it every time. */
#include "daemon/fleet/catalog.h"
#include "tests/fuzz/fuzz.h"

static struct catalog *kept;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(catalog_compile) __real_catalog_compile, __wrap_catalog_compile;

struct catalog *__wrap_catalog_compile(struct config *config, const struct compile_options *options,
                                       struct error *error)
{
    if (kept)
        config_free(config);
    else
        kept = __real_catalog_compile(config, options, error);
    REQUIRE(kept);
    catalog_retain(kept);
    return kept;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
