#include "lib/trace/file_format.h"

#include <string.h>
#include <strings.h>

#include "lib/trace/column_title.h"
#include "lib/trace/gpx_rows.h"
#include "lib/trace/ulog_rows.h"

enum {
    HEAD_BYTES = 64
};

#define ROS_ADVICE "export the topic as CSV, for example with PlotJuggler"
#define GPS_ADVICE "convert it to GPX, for example with GPSBabel"
#define SHEET_ADVICE "save the sheet as CSV"

static const struct foreign_format {
    const char *magic, *name, *advice;
} foreign_formats[] = {
    {"#ROSBAG V", "a ROS bag", "export a topic with `rostopic echo -b FILE -p /TOPIC > trace.csv`"},
    {"\x89MCAP", "an MCAP file", ROS_ADVICE},
    {"SQLite format 3", "an SQLite database or a ROS 2 bag", ROS_ADVICE ", or a table with `sqlite3 -csv -header`"},
    {"rosbag2_bagfile_information", "the index of a ROS 2 bag", ROS_ADVICE},
    {"\xa3\x95\x80", "an ArduPilot DataFlash log",
     "use the flight's .tlog, or export it with `mavlogdump.py --format csv --types POS FILE > trace.csv`"},
    {"FMT, 128,", "an ArduPilot DataFlash log as text",
     "use the flight's .tlog, or export it with `mavlogdump.py --format csv --types POS FILE > trace.csv`"},
    {"ULogEnc", "an encrypted PX4 log", "decrypt it to a .ulg first"},
    {"PK\x03\x04", "a zip archive or a spreadsheet (.xlsx, .ods)", "unpack it, or " SHEET_ADVICE},
    {"\xd0\xcf\x11\xe0", "an Excel workbook (.xls)", SHEET_ADVICE},
    {"\x1f\x8b", "compressed with gzip", "unpack it, or pipe it from `zcat` and give - as the trace"},
    {"BZh91AY", "compressed with bzip2", "unpack it, or pipe it from `bzcat` and give - as the trace"},
    {"\xfd"
     "7zXZ",
     "compressed with xz", "unpack it, or pipe it from `xzcat` and give - as the trace"},
    {"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or pipe it from `zstdcat` and give - as the trace"},
    {"PAR1\x15", "a Parquet file", "convert it to CSV, for example with pandas.read_parquet(FILE).to_csv()"},
    {"ARROW1", "an Arrow file", "convert it to CSV, for example with pandas.read_feather(FILE).to_csv()"},
    {"\x89HDF", "an HDF5 or NetCDF file", "export its table as CSV"},
    {"MATLAB 5.0 MAT", "a MATLAB file", "export it as CSV with writetable()"},
    {"MATLAB 7.3 MAT", "a MATLAB file", "export it as CSV with writetable()"},
    {"\x93NUMPY", "a NumPy array", "export it as CSV with numpy.savetxt()"},
    {"$GPGGA,", "an NMEA log", GPS_ADVICE},
    {"$GPRMC,", "an NMEA log", GPS_ADVICE},
    {"$GNGGA,", "an NMEA log", GPS_ADVICE},
    {"$GNRMC,", "an NMEA log", GPS_ADVICE},
};

/* The first bytes of a file. `text` has them without what an encoding adds, and without blanks. */
struct file_head {
    char bytes[HEAD_BYTES], text[HEAD_BYTES + 1];
    size_t length;
};

/* Stops after the first line, since a pipe may be slow to give more. The C library lets all of it be pushed back. */
static bool head_peek(FILE *file, struct file_head *head)
{
    size_t kept = 0;
    for (int byte = 0; head->length < HEAD_BYTES && (byte != '\n' || !kept) && (byte = getc(file)) != EOF;) {
        head->bytes[head->length++] = (char)byte;
        if (byte > ' ' && byte < 0x80)
            head->text[kept++] = (char)byte;
    }
    for (size_t i = head->length; i > 0; i--)
        if (ungetc((unsigned char)head->bytes[i - 1], file) == EOF)
            return false;
    return true;
}

static bool head_has(const struct file_head *head, size_t offset, const char *magic)
{
    return offset + strlen(magic) <= head->length && memcmp(head->bytes + offset, magic, strlen(magic)) == 0;
}

static bool text_starts(const struct file_head *head, const char *start)
{
    return strncmp(head->text, start, strlen(start)) == 0;
}

bool file_format_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                      struct error *error)
{
    struct file_head head = {0};
    if (!head_peek(file, &head))
        return error_at(error, csv->place, "out of memory");
    for (size_t i = 0; i < sizeof foreign_formats / sizeof *foreign_formats; i++) {
        const struct foreign_format *format = &foreign_formats[i];
        if (head_has(&head, 0, format->magic))
            return error_at(error, csv->place, "this is %s, which is not read; %s", format->name, format->advice);
    }
    /* The first byte is the length of FIT's header, and tells it from a title such as `activity.FIT`. */
    if (head_has(&head, 8, ".FIT") && (head.bytes[0] == 12 || head.bytes[0] == 14))
        return error_at(error, csv->place, "this is a Garmin FIT file, which is not read; " GPS_ADVICE);
    const char *extension = strrchr(csv->place.file, '.');
    if (extension && strcasecmp(extension, ".tlog") == 0)
        return error_at(error, csv->place, "this is a MAVLink log, which only stmonctl reads");
    if (extension && word_is_among(extension, strlen(extension), ".json .jsonl .ndjson .geojson") &&
        (text_starts(&head, "{") || text_starts(&head, "[")))
        return error_at(error, csv->place, "this is JSON, which is not read; convert it to CSV, for example with jq");
    bool is_ulog = head_has(&head, 0, ULOG_MAGIC);
    /* A table that was pasted from Markdown may begin with a comment too. */
    bool is_xml = text_starts(&head, "<?xml") || text_starts(&head, "<gpx") || text_starts(&head, "<kml") ||
                  (text_starts(&head, "<!") && extension && strcasecmp(extension, ".gpx") == 0);
    if (!is_ulog && !is_xml) {
        decoder_start(&csv->decoder, file);
        return true;
    }
    csv->is_converted = true;
    csv->delimiter = ',';
    return (is_ulog ? ulog_rows_open : gpx_rows_open)(csv, file, model, options, error);
}
