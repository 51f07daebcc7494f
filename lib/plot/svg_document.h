/* Writes the whole SVG document: the canvas's panel, and around it the title, axes, legend and caption. */
#pragma once

#include "lib/plot/canvas.h"

struct figure {
    const char *title, *subtitle;
    const char *x_name, *y_name;
    int64_t step_ns; /* the length of a tick if x counts ticks, which adds a time axis on top; otherwise 0 */
};

void figure_write(const struct figure *figure, const struct canvas *canvas, struct buffer *svg);
