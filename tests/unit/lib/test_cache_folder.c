/* The parts of the cache that a user cannot easily reach: eviction, and files that are wrong despite their checksum. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cache/cache_folder.h"
#include "lib/cache/table_codec.h"

static const char *file_path(char *path, const char *folder, int number)
{
    snprintf(path, PATH_MAX, "%s/%02x%062d.tables", folder, number, 0);
    return path;
}

static bool store_holds(struct cache_folder cache, unsigned char number)
{
    struct buffer content = {0};
    bool held = cache_folder_read(cache, &(struct cache_key){{number}}, &content);
    buffer_free(&content);
    return held;
}

static void the_least_recently_used_file_goes(void **state)
{
    (void)state;
    char folder[] = "store-XXXXXX", path[PATH_MAX], bytes[1000] = {0};
    struct cache_folder cache = {mkdtemp(folder), 3500};
    struct buffer content = {.data = bytes, .length = sizeof bytes};
    assert_non_null(cache.folder);
    for (unsigned char n = 1; n <= 3; n++) {
        assert_true(cache_folder_write(cache, &(struct cache_key){{n}}, &content));
        assert_int_equal(utimensat(AT_FDCWD, file_path(path, folder, n), (struct timespec[]){{n, 0}, {n, 0}}, 0), 0);
    }
    assert_true(store_holds(cache, 1));
    assert_true(cache_folder_write(cache, &(struct cache_key){{4}}, &content));
    assert_false(cache_folder_write((struct cache_folder){folder, 999}, &(struct cache_key){{5}}, &content));
    for (unsigned char n = 1; n <= 5; n++) {
        assert_int_equal(store_holds(cache, n), n != 2 && n != 5);
        unlink(file_path(path, folder, n));
    }
    assert_int_equal(rmdir(folder), 0);
}

static void only_whole_tables_are_decoded(void **state)
{
    (void)state;
    struct scratch keep;
    scratch_init(&keep, 1 << 20, NULL);
    const struct shape *whole = shape_whole(&keep, 2, false);
    struct tables tables = {2, (struct table[]){{{0, NULL}, true}, {{1, &whole}, false}}, (int[]){0, 1, 1}, 7}, copy;
    struct buffer bytes = {0};
    tables_encode(&tables, 3, &bytes);
    assert_true(tables_decode(&bytes, 3, 2, &keep, &copy));
    assert_memory_equal(copy.of_stage, tables.of_stage, 3 * sizeof(int));
    assert_true(copy.look_ahead == 7 && copy.tables[0].exact && !copy.tables[1].exact);
    assert_memory_equal(copy.tables[1].set.parts[0]->data, whole->data, 4 * sizeof(double));

    assert_false(tables_decode(&bytes, 4, 2, &keep, &copy));
    assert_false(tables_decode(&bytes, 3, 1, &keep, &copy));
    for (size_t length = 0; length < bytes.length; length++)
        assert_false(tables_decode(&(struct buffer){.data = bytes.data, .length = length}, 3, 2, &keep, &copy));
    for (size_t at = 0; at < bytes.length - 4 * sizeof(double); at++) {
        bytes.data[at] ^= 0x40;
        /* Any look-ahead is plausible, so only the file's checksum can catch damage to that field. */
        assert_true(!tables_decode(&bytes, 3, 2, &keep, &copy) || copy.look_ahead != tables.look_ahead);
        bytes.data[at] ^= 0x40;
    }
    buffer_free(&bytes);
    scratch_destroy(&keep);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_least_recently_used_file_goes),
                                       cmocka_unit_test(only_whole_tables_are_decoded)};
    return sodium_init() < 0 || cmocka_run_group_tests(tests, NULL, NULL);
}
