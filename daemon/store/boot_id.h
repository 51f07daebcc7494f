/* What tells this boot of the machine from any other. */
#pragma once

#include "daemon/store/downtime.h"

/* Fills in `boot` and `mount`, each of which stays empty if it cannot be had. */
void boot_identify(struct save_stamp *stamp);
