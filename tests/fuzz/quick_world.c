/* Each input gets a fresh world. Through the linker's --wrap, all share one compiled config and have a short journal.
 */
#include "daemon/fleet/catalog.h"
#include "daemon/fleet/journal.h"
#include "tests/fuzz/fuzz.h"

enum {
    JOURNAL_CAPACITY = 16
};

static struct catalog *kept;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(catalog_compile) __real_catalog_compile, __wrap_catalog_compile;
__typeof__(journal_reserve) __real_journal_reserve, __wrap_journal_reserve;

bool __wrap_journal_reserve(struct journal *journal, size_t capacity)
{
    return __real_journal_reserve(journal, capacity < JOURNAL_CAPACITY ? capacity : JOURNAL_CAPACITY);
}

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
