/* Room on disk for what would otherwise make memory grow with the length of a trace. */
#pragma once

#include <stdio.h>

/* $TMPDIR, or else /tmp. */
const char *temporary_folder(void);

/* The file is unlinked at once, so it disappears however the program ends. Returns NULL and sets errno on failure. */
FILE *temporary_open(void);
