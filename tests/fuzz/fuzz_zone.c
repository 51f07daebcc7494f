/*
 * The input is a map file of any format. If it starts with '@', the rest may be pairs of bytes instead. They are the
 * corners of an outline, which is given too many points, so that it is cut and simplified. That is slow, so it is done
 * only if the sum of the bytes is a multiple of 64.
 */
#include <math.h>
#include <string.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/polygon_check.h"
#include "lib/region/polygon_pieces.h"
#include "tests/fuzz/fuzz.h"

enum {
    MAX_CORNERS = 12
};

static const char CONFIG[] =
    "models: {m: {step: 1s, state: {x: [-300, 300], y: [-300, 300], z: [0, 200]}, next: {x: x, y: y, z: z}}}\n"
    "tasks: {t: {model: m, origin: {lat: 47, lon: 8, alt: 400}, formula: [G r, G not r], regions: {r: %s}}}\n";
static const char FLAT[] = "{over: [x, y], geojson: f.poly}";
static const char BANDED[] = "{over: [x, y, z], geojson: f, heights: {AGL: 0}, where: {name: a}}";

static struct source map_file;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(source_read) __real_source_read, __wrap_source_read;

bool __wrap_source_read(struct archive *archive, const struct source *source, struct buffer *text, struct error *error)
{
    map_file.path = source->path;
    map_file.may_be_zip = source->may_be_zip;
    return __real_source_read(archive, source->bytes ? source : &map_file, text, error);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static struct config *config_with(const char *region, const char *bytes, size_t length)
{
    char text[sizeof CONFIG + sizeof BANDED];
    snprintf(text, sizeof text, CONFIG, region);
    map_file = (struct source){.bytes = bytes, .length = length};
    struct error error = {0};
    struct config *config = config_parse(text, strlen(text), "fuzz.yaml", &error);
    if (config)
        REQUIRE(isfinite(config->tasks->zones->area) && config->tasks->zones->error >= 0);
    else
        fuzz_check_error(&error, "fuzz.yaml");
    return config;
}

/* An empty shape has no rings, and so holds nothing. */
static void sides_check(const struct task_spec *task, const struct ring *truth)
{
    const struct formula *inner = task->clauses[0]->left, *outer = task->clauses[1]->left->left;
    for (int i = 0; i < truth->count; i += 23) {
        double x = truth->points[i][0] + 0.013, y = truth->points[i][1] + 0.007;
        const struct formula *side = rings_hold(truth, 1, x, y) ? outer : inner;
        /* Beyond the window, an outline that crosses itself has no one meaning. */
        bool is_kept = fabs(x) < task->zones->kept[0][1] && fabs(y) < task->zones->kept[1][1];
        REQUIRE(!is_kept || rings_hold(side->rings, side->ring_count, x, y) == (side == outer));
    }
}

static void outline_try(const uint8_t *corners, int count)
{
    static double points[MAX_OUTLINE_POINTS + 2][2];
    struct ring truth = {MAX_OUTLINE_POINTS + 2, (const double(*)[2])points};
    struct buffer text = {0};
    for (int i = 0; i < truth.count; i++) {
        size_t from = i * count / truth.count, to = (from + 1) % count;
        double share = (double)i * count / truth.count - (double)from, degrees[2];
        for (int a = 0; a < 2; a++)
            degrees[a] =
                5e-5 * ((1 - share) * corners[2 * from + a] + share * corners[2 * to + a] - 128) + 1e-6 * sin(i + a);
        buffer_format(&text, "%.17g %.17g\n", 47 + degrees[0], 8 + degrees[1]);
        geo_project((struct geo_point){47, 8, 400}, 47 + degrees[0], 8 + degrees[1], points[i]);
    }
    struct config *config = config_with(FLAT, buffer_text(&text), text.length);
    if (config)
        sides_check(config->tasks, &truth);
    config_free(config);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += data[i];
    if (sum % 64 == 0 && size >= 7 && size <= 2 * MAX_CORNERS + 2 && data[0] == '@') {
        outline_try(data + 1, (int)(size - 1) / 2);
        return 0;
    }
    config_free(config_with(FLAT, size ? (const char *)data : "", size));
    if (size > 0 && memmem(data, size, "name", 4))
        config_free(config_with(BANDED, (const char *)data, size));
    return 0;
}
