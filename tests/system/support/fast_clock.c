/* Linked into a daemon whose clock runs fast, so that tests need not wait out its idle limits. */
#include <stdint.h>

enum {
    SPEED = 20
};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming) */
int64_t __real_clock_now_ns(void);
int64_t __wrap_clock_now_ns(void);

int64_t __wrap_clock_now_ns(void)
{
    static _Atomic int64_t first_ns;
    int64_t now = __real_clock_now_ns();
    if (first_ns == 0)
        first_ns = now;
    return first_ns + (now - first_ns) * SPEED;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming) */
