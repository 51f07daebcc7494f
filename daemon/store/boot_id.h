/* Identifies the present boot of the machine, so that a restart of the daemon can be told from a reboot. */
#pragma once

#include "daemon/store/downtime.h"

/* Fills in `boot` and `mount`, each of which stays empty if it cannot be had. */
void boot_identify(struct save_stamp *stamp);
