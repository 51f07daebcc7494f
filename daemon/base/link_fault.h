/* Why a link brings no usable reading, as far as it can tell. Small enough to be copied into every event. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* link_fault_describe() spells out each kind. All from LINK_FAULT_ESTIMATE on concern MAVLink. */
enum link_fault_kind {
    LINK_FAULT_NONE,
    LINK_FAULT_GARBLED,
    LINK_FAULT_NO_STATES,
    LINK_FAULT_ESTIMATE, /* the detail is an enum mavlink_estimate_fault */
    LINK_FAULT_OTHER_SYSTEM,
    LINK_FAULT_OTHER_COMPONENT,
    LINK_FAULT_REFUSED,
    LINK_FAULT_NO_POSITION,
    LINK_FAULT_UNPLACED,
    LINK_FAULT_BAD_SIGNATURE,
    LINK_FAULT_STALE_SIGNATURE,
    LINK_FAULT_UNSYNCHRONISED,
    LINK_FAULT_FROZEN,
};

struct link_fault {
    uint8_t kind;   /* an enum link_fault_kind */
    uint8_t detail; /* a number that the kind's text names, such as a system id */
};

/* Writes a phrase for the operator, with no capital and no full stop. It is empty for LINK_FAULT_NONE. */
void link_fault_describe(struct link_fault fault, char *text, size_t size);
