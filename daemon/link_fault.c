#include "daemon/link_fault.h"

#include <stdio.h>

void link_fault_describe(struct link_fault fault, char *text, size_t size)
{
    static const char *const formats[] = {
        [LINK_FAULT_NONE] = "",
        [LINK_FAULT_GARBLED] = "its STATE lines give a state or an @age twice, or as something other than a number",
        [LINK_FAULT_NO_STATES] = "its STATE lines give no value for any state of the model",
    };
    snprintf(text, size, formats[fault.kind], fault.detail);
}
