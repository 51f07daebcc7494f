/*
 * Each input gets a fresh simulated fleet. To keep that cheap, the linker's --wrap makes all of them share one compiled
 * config, and gives them a short event ring.
 */
#include "daemon/base/compiled_config.h"
#include "daemon/events/event_ring.h"
#include "tests/fuzz/fuzz.h"

enum {
    EVENT_RING_CAPACITY = 16
};

static struct compiled_config *kept;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(compiled_config_build) __real_compiled_config_build, __wrap_compiled_config_build;
__typeof__(event_ring_reserve) __real_event_ring_reserve, __wrap_event_ring_reserve;

bool __wrap_event_ring_reserve(struct event_ring *events, size_t capacity)
{
    return __real_event_ring_reserve(events, capacity < EVENT_RING_CAPACITY ? capacity : EVENT_RING_CAPACITY);
}

struct compiled_config *__wrap_compiled_config_build(struct config *config, const struct compile_options *options,
                                                     struct error *error)
{
    if (kept)
        config_free(config);
    else
        kept = __real_compiled_config_build(config, options, error);
    REQUIRE(kept);
    compiled_config_retain(kept);
    return kept;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
