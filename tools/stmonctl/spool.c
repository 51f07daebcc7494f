#include "tools/stmonctl/spool.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_RECENT = 1 << 16 /* bytes */
};

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static FILE *temporary_open(void)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/stmonctl-XXXXXX", temporary_folder());
    int descriptor = mkstemp(path);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    FILE *file = fdopen(descriptor, "w+");
    if (!file)
        close(descriptor);
    return file;
}

static void spool_spill(struct spool *spool)
{
    if (!spool->file)
        spool->file = temporary_open();
    if (!spool->file || fputs(buffer_text(&spool->recent), spool->file) < 0 || fflush(spool->file) != 0)
        spool->failure = errno;
    buffer_truncate(&spool->recent, 0);
}

void spool_add(struct spool *spool, json_t *item)
{
    char *text = json_dumps(item, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    if (text && !spool->failure)
        buffer_format(&spool->recent, "%s%s", spool->file || spool->recent.length ? "," : "", text);
    if (!text || spool->recent.failed)
        spool->failure = ENOMEM;
    else if (spool->recent.length >= MOST_RECENT)
        spool_spill(spool);
    free(text);
    json_decref(item);
}

bool spool_check(const struct spool *spool, struct error *error)
{
    return !spool->failure ||
           error_set(error, "cannot keep a long list of ticks in %s: %s", temporary_folder(), strerror(spool->failure));
}

bool spool_print(struct spool *spool, const char *key, struct error *error)
{
    printf(",\"%s\":[", key);
    if (spool->file) {
        char block[BUFSIZ];
        bool rewound = fseek(spool->file, 0, SEEK_SET) == 0;
        for (size_t size; rewound && (size = fread(block, 1, sizeof block, spool->file)) > 0;)
            fwrite(block, 1, size, stdout);
        if (!rewound || ferror(spool->file))
            spool->failure = errno;
    }
    printf("%s]", buffer_text(&spool->recent));
    return spool_check(spool, error);
}

void spool_free(struct spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    buffer_free(&spool->recent);
}
