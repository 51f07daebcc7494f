/* What surrounds the panel: the title, axes, legend and caption. */
#pragma once

#include "lib/plot/canvas.h"

struct figure {
    const char *title, *subtitle;
    const char *x_name, *y_name;
    int64_t step_ns; /* if x counts ticks, their length; or else 0 */
};

void figure_write(const struct figure *figure, const struct canvas *canvas, struct buffer *svg);
