#include "daemon/base/link_fault.h"

#include <stdio.h>

#include "proto/mavlink_estimate.h"

void link_fault_describe(struct link_fault fault, char *text, size_t size)
{
    static const char *const formats[] = {
        [LINK_FAULT_NONE] = "",
        [LINK_FAULT_GARBLED] = "its STATE lines give a state or an @age twice, or as something other than a number",
        [LINK_FAULT_NO_STATES] = "its STATE lines give no value for any state of the model",
        [LINK_FAULT_OTHER_SYSTEM] = "MAVLink system %d is heard instead; see mavlink.system",
        [LINK_FAULT_OTHER_COMPONENT] = "MAVLink component %d is heard instead; see mavlink.component",
        [LINK_FAULT_REFUSED] = "the autopilot refuses requests for its position",
        [LINK_FAULT_NO_POSITION] = "the autopilot accepts requests for its position, but sends none",
        [LINK_FAULT_UNPLACED] = "its global position is 0, 0 or too far from the task's origin",
        [LINK_FAULT_BAD_SIGNATURE] = "its frames are unsigned, or signed with another key",
        [LINK_FAULT_STALE_SIGNATURE] = "the timestamps of its signatures are too old",
        [LINK_FAULT_UNSYNCHRONISED] = "its clock is not yet synchronised with ours",
        [LINK_FAULT_FROZEN] = "the time_boot_ms of its positions has stopped, or lags behind its clock",
    };
    if (fault.kind == LINK_FAULT_ESTIMATE)
        snprintf(text, size, "%s", mavlink_fault_describe(fault.detail));
    else
        snprintf(text, size, formats[fault.kind], fault.detail);
}
