/* The text of stmonctl --help. */
#pragma once

#include <stdio.h>

void help_print(FILE *stream);
