#include "daemon/store/boot_id.h"

#include <inttypes.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/vfs.h>

static void boot_read_id(struct save_stamp *stamp)
{
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (file && fscanf(file, "%36s", stamp->boot) != 1)
        stamp->boot[0] = '\0';
    if (file)
        fclose(file);
}

/*
 * This is the fallback for when the boot id is hidden, as by systemd's ProcSubset=pid. /run is mounted once in each
 * boot, and Linux gives each tmpfs a random id. Older kernels give 0.
 */
static void boot_read_mount(struct save_stamp *stamp)
{
    struct statfs system;
    uint64_t id = 0;
    if (statfs("/run", &system) == 0 && system.f_type == TMPFS_MAGIC)
        memcpy(&id, &system.f_fsid, sizeof id);
    if (id)
        snprintf(stamp->mount, sizeof stamp->mount, MOUNT_PREFIX "%016" PRIx64, id);
}

void boot_identify(struct save_stamp *stamp)
{
    boot_read_id(stamp);
    boot_read_mount(stamp);
}
