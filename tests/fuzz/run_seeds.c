/* Stands in for libFuzzer in ordinary builds: runs a harness once on each file of a folder. */
#include <glob.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"

static void file_run(const char *path)
{
    static uint8_t bytes[1 << 16];
    FILE *file = fopen(path, "re");
    REQUIRE(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    REQUIRE(feof(file));
    fclose(file);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(bytes, size);
}

int main(int argc, char **argv)
{
    glob_t files;
    REQUIRE(argc == 2 && chdir(argv[1]) == 0 && glob("*", 0, NULL, &files) == 0);
    for (size_t i = 0; i < files.gl_pathc; i++)
        file_run(files.gl_pathv[i]);
    globfree(&files);
    return 0;
}
