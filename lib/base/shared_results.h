/*
 * Results that are costly to compute and never change, shared by key among all threads of the process. A few that no
 * one holds any more are kept, for the next user.
 */
#pragma once

#include "lib/base/scratch_allocator.h"

enum {
    SHARED_KEY_BYTES = 32
};

/* The results that one user holds. {0} is none. */
struct shared_holdings {
    struct shared_holding *first;
};

/*
 * Returns the result with this key, which stays valid until the holdings are released. If there is none, `compute`
 * makes it in the scratch that it is given. That scratch and the list of holdings have the limit and the escape of
 * `keep`. If `compute` leaves through the escape, releasing the holdings frees what it made.
 */
const void *shared_result_obtain(struct scratch *keep, struct shared_holdings *holdings,
                                 const unsigned char key[SHARED_KEY_BYTES],
                                 const void *(*compute)(struct scratch *into, void *context), void *context);

/* Call it before the `keep` that they were obtained with is destroyed. */
void shared_holdings_release(struct shared_holdings *holdings);
