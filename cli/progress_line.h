/* One line on standard error that shows how far some long work has come. It is drawn only on a terminal. */
#pragma once

#include <stdbool.h>

struct progress_line {
    bool on_terminal;
    int width; /* of what is showing */
    double next_draw_ms;
};

/* The monotonic clock. */
double progress_now_ms(void);

/* Nothing is drawn for a moment after this, so quick work shows no line at all. */
struct progress_line progress_line_start(void);

/* Whether it is time to draw the line again. */
bool progress_line_is_due(const struct progress_line *line);

/* Draws `text`, and then a bar that is filled to `share`, unless that is negative. */
void progress_line_draw(struct progress_line *line, const char *text, double share);

/* Erases the line. Call it before printing anything. */
void progress_line_clear(struct progress_line *line);
