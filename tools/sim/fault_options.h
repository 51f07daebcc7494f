/* The faults that stmon-sim's command line asks for. All zero is a perfect vehicle on a perfect link. */
#pragma once

#include <stdbool.h>

struct faults {
    bool noise, disturbance;                      /* of readings and of flights, within the model's bounds */
    bool split, mute;                             /* send each variable on a line of its own; answer no poll */
    double loss, duplicate, reorder, stale, omit; /* probabilities */
    double delay_ms;                              /* the longest random delay of a reply */
    double stream_hz;                             /* the rate of unasked samples; 0 for none */
    double silent_from;                           /* the tick from which nothing is reported; 0 for never */
};
