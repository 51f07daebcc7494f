/* Takes the KML file out of a KMZ file, which is a zip archive. Nothing is written to the file system. */
#include <string.h>
#include <strings.h>
#include <zip.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/zone.h"

/* Returns NULL unless the entry has that extension. macOS adds a namesake of each file, which holds its attributes. */
static const char *entry_name(zip_t *archive, zip_int64_t index, const char *extension)
{
    const char *name = zip_get_name(archive, (zip_uint64_t)index, 0);
    const char *dot = name ? strrchr(name, '.') : NULL;
    return dot && strcasecmp(dot, extension) == 0 && strncmp(name, "__MACOSX/", 9) != 0 ? name : NULL;
}

static const char *kml_name(zip_t *archive, zip_int64_t index)
{
    return entry_name(archive, index, ".kml");
}

/* The main file is doc.kml, or else the first at the top level, or else the first. Returns -1 if there is none. */
static zip_int64_t main_file_find(zip_t *archive)
{
    zip_int64_t best = -1;
    int best_rank = 0;
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive, 0); i++) {
        const char *name = kml_name(archive, i);
        int rank = name ? 1 + !strchr(name, '/') + (strcasecmp(name, "doc.kml") == 0) : 0;
        best = rank > best_rank ? i : best;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    return best;
}

/* The size that the archive states may be false, so the bytes are counted as they come. */
static bool entry_unpack(struct zone *zone, zip_t *archive, zip_int64_t index, struct buffer *bytes)
{
    zip_file_t *entry = zip_fopen_index(archive, (zip_uint64_t)index, 0);
    if (!entry)
        return zone_refuse(zone, "cannot unpack '%.100s': %s", kml_name(archive, index), zip_strerror(archive));
    char chunk[4096];
    zip_int64_t length = 0;
    while (bytes->length <= MAX_SOURCE_BYTES && !bytes->failed && (length = zip_fread(entry, chunk, sizeof chunk)) > 0)
        buffer_add(bytes, chunk, (size_t)length);
    if (length < 0)
        zone_refuse(zone, "cannot unpack '%.100s': %s", kml_name(archive, index), zip_file_strerror(entry));
    else if (bytes->failed)
        zone_refuse(zone, "out of memory");
    else if (length > 0)
        zone_refuse(zone, "'%.100s' is over the limit of %d MiB when unpacked", kml_name(archive, index),
                    MAX_SOURCE_MIB);
    zip_fclose(entry);
    return length == 0;
}

static bool archive_unpack(struct zone *zone, zip_t *archive, struct buffer *bytes)
{
    zip_int64_t chosen = main_file_find(archive);
    if (chosen < 0)
        return zone_refuse(zone, "this is a zip archive with no KML file in it, which stmon does not read; unzip it, "
                                 "and if it holds a shapefile, " ZONE_WITH_GDAL "FILE.shp");
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive, 0); i++) {
        const char *name = kml_name(archive, i) ? kml_name(archive, i) : entry_name(archive, i, ".kmz");
        if (i != chosen && name &&
            !zone_warn(zone, ZONE_NOT_FOLLOWED, "'%.100s' is not read, but only '%.100s'; unzip the archive to use it",
                       name, kml_name(archive, chosen)))
            return false;
    }
    return entry_unpack(zone, archive, chosen, bytes);
}

bool kmz_unpack(struct zone *zone, struct buffer *file)
{
    zip_error_t fault;
    zip_error_init(&fault);
    zip_source_t *source = zip_source_buffer_create(file->data, file->length, 0, &fault);
    zip_t *archive = source ? zip_open_from_source(source, ZIP_RDONLY, &fault) : NULL;
    struct buffer bytes = {0};
    bool ok = archive ? archive_unpack(zone, archive, &bytes)
                      : zone_refuse(zone, "this KMZ file or zip archive is damaged: %s", zip_error_strerror(&fault));
    if (archive)
        zip_discard(archive);
    else
        zip_source_free(source);
    zip_error_fini(&fault);

    struct source text = {.path = "the KML file", .bytes = buffer_text(&bytes), .length = bytes.length};
    struct error cause;
    buffer_truncate(file, 0);
    ok = ok && (source_decode(&text, file, &cause) || zone_refuse(zone, "%s", cause.message));
    buffer_free(&bytes);
    return ok;
}
