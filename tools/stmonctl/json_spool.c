#include "tools/stmonctl/json_spool.h"

#include <errno.h>
#include <string.h>

#include "lib/text/json_writer.h"
#include "lib/trace/temporary_file.h"

enum {
    MAX_RECENT_BYTES = 1 << 16
};

static void json_spool_spill(struct json_spool *spool)
{
    if (!spool->file)
        spool->file = temporary_open();
    if (!spool->file || fputs(buffer_text(&spool->recent), spool->file) < 0 || fflush(spool->file) != 0)
        spool->failure = errno;
    buffer_truncate(&spool->recent, 0);
}

struct buffer *json_spool_next_item(struct json_spool *spool)
{
    if (spool->failure)
        buffer_truncate(&spool->recent, 0);
    else if (spool->recent.length >= MAX_RECENT_BYTES)
        json_spool_spill(spool);
    return &spool->recent;
}

bool json_spool_check(const struct json_spool *spool, struct error *error)
{
    int failure = spool->recent.failed ? ENOMEM : spool->failure;
    return !failure ||
           error_set(error, "cannot keep a long list of ticks in %s: %s", temporary_folder(), strerror(failure));
}

bool json_spool_write(struct json_spool *spool, struct buffer *out, const char *key, struct error *error)
{
    json_open(out, key, '[');
    if (spool->file) {
        fputs(buffer_text(out), stdout);
        buffer_truncate(out, 0);
        char block[BUFSIZ];
        bool rewound = fseek(spool->file, 0, SEEK_SET) == 0;
        for (size_t size; rewound && (size = fread(block, 1, sizeof block, spool->file)) > 0;)
            fwrite(block, 1, size, stdout);
        if (!rewound || ferror(spool->file))
            spool->failure = errno;
    }
    /* The last item is always among the recent ones, so json_close() can remove the comma after it. */
    buffer_add_text(out, buffer_text(&spool->recent));
    json_close(out, ']');
    return json_spool_check(spool, error);
}

void json_spool_free(struct json_spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    buffer_free(&spool->recent);
}
