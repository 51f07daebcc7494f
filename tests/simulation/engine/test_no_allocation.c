/* Ordinary decisions allocate nothing, not even inside a library. */
#include "tests/support/monitor_fixture.h"

#include <stdlib.h>

#include "tests/oracle/random_scenario.h"
#include "tools/bench/random_flights.h"

enum {
    FLIGHTS = 100
};

static volatile long allocations;

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

// NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*)
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || __has_feature(address_sanitizer) ||               \
    __has_feature(thread_sanitizer)
/* A sanitizer owns the allocator, and calls this for every block. */
void __sanitizer_malloc_hook(const volatile void *block, size_t size);

void __sanitizer_malloc_hook(const volatile void *block, size_t size)
{
    (void)block;
    (void)size;
    allocations++;
}
#else
/* The linker's --wrap would miss calls from shared libraries, such as the one in qsort(). */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    allocations++;
    return __libc_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    allocations++;
    return __libc_realloc(block, size);
}
#endif
// NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*)

/* Returns the number of decisions that allocated. */
static int run_count_allocating(const struct random_flights *runs, struct workspace *workspace, int flight)
{
    long before = allocations;
    struct monitor *monitor = must_have(monitor_new(runs->task));
    assert_true(allocations > before); /* so the counter works */
    const struct sampled_flight *run = &runs->all[flight];
    int allocating = 0;
    for (int64_t tick = 0; tick >= 0 && tick < run->length;) {
        before = allocations;
        struct decision decision = monitor_step(monitor, workspace, tick, &run->samples[tick]);
        long made = allocations - before;
        if (made > 0)
            print_error("flight %d, tick %d: %ld allocations\n", flight, (int)tick, made);
        allocating += made > 0;
        tick = decision.next_tick;
    }
    monitor_free(monitor);
    return allocating;
}

static void test_decisions_allocate_nothing(void **folder)
{
    uint64_t seed = scenario_first_seed();
    int flights = scenario_rounds(FLIGHTS);
    print_message("STMON_SEED=%llu\n", (unsigned long long)seed);
    struct random_flights runs = random_flights_new(*folder, flights, seed);
    assert_true(runs.count > flights / 2);
    struct workspace *workspace = must_have(workspace_new());
    int allocating = 0;
    for (int n = 0; n < runs.count; n++)
        allocating += run_count_allocating(&runs, workspace, n);
    workspace_free(workspace);
    random_flights_free(&runs);
    assert_int_equal(allocating, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        {"drone", test_decisions_allocate_nothing, NULL, NULL, CASES "/exact/drone"},
        {"noisy drone", test_decisions_allocate_nothing, NULL, NULL, CASES "/noisy/drone"},
        {"warehouse", test_decisions_allocate_nothing, NULL, NULL, CASES "/exact/warehouse"},
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
