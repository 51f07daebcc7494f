/* What tells this boot of the machine from any other. */
#pragma once

#include "daemon/store/mark.h"

/* Fills in `boot` and `mount`, each of which stays empty if it cannot be had. */
void boot_identify(struct mark *mark);
