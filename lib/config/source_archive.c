#include "lib/config/source_archive.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

static size_t length_read(const char *at)
{
    uint32_t length;
    memcpy(&length, at, sizeof length);
    return le32toh(length);
}

const char *archive_restore(struct archive *archive, const char *bytes, size_t length)
{
    archive->sealed = true;
    buffer_add(&archive->bytes, bytes, length);
    if (archive->bytes.failed || length == 0)
        return NULL;
    char *data = archive->bytes.data;
    for (size_t at = 0; at < length;) {
        /* The buffer ends in a NUL, so strlen() stays inside it even if the bytes are damaged. */
        size_t header = at + strlen(data + at) + 1, body = header + sizeof(uint32_t);
        if (body > length || length_read(data + header) > length - body ||
            !name_map_put(&archive->entries, data + at, data + header))
            return NULL;
        at = body + length_read(data + header);
    }
    return data + 1; /* the first key, after its kind */
}

void archive_free(struct archive *archive)
{
    buffer_free(&archive->bytes);
    name_map_free(&archive->entries);
}

void archive_put(struct archive *archive, enum archive_kind kind, const char *key, const char *bytes, size_t length)
{
    buffer_format(&archive->bytes, "%c%s%c", kind, key, '\0');
    buffer_add(&archive->bytes, &(uint32_t){htole32((uint32_t)length)}, sizeof(uint32_t));
    buffer_add(&archive->bytes, bytes, length);
}

bool archive_get(const struct archive *archive, enum archive_kind kind, const char *key, struct buffer *out)
{
    struct buffer name = {0};
    buffer_format(&name, "%c%s", kind, key);
    const char *header = name_map_get(&archive->entries, buffer_text(&name));
    buffer_free(&name);
    if (header)
        buffer_add(out, header + sizeof(uint32_t), length_read(header));
    return header && !out->failed;
}
