/* What the command line asks to go wrong. All zero is a perfect vehicle on a perfect link. */
#pragma once

#include <stdbool.h>

struct faults {
    bool noise, disturbance;
    bool split, mute;
    double loss, duplicate, reorder, stale, omit; /* probabilities */
    double delay_ms;                              /* the most */
    double stream_hz;
    double silent_from; /* a tick; 0 for never */
};
