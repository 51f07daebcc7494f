#include "cli/progress_line.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum {
    DRAW_EVERY_MS = 200,
    BAR_WIDTH = 20,
    MAX_WIDTH = 79, /* a line that wraps cannot be drawn over */
};

double progress_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

struct progress_line progress_line_start(void)
{
    return (struct progress_line){.on_terminal = isatty(STDERR_FILENO),
                                  .next_draw_ms = progress_now_ms() + DRAW_EVERY_MS};
}

bool progress_line_is_due(const struct progress_line *line)
{
    return line->on_terminal && progress_now_ms() >= line->next_draw_ms;
}

void progress_line_draw(struct progress_line *line, const char *text, double share)
{
    char bar[BAR_WIDTH + 1] = {0}, whole[MAX_WIDTH + 1];
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= share * BAR_WIDTH ? '#' : '.';
    if (share < 0)
        snprintf(whole, sizeof whole, "%s", text);
    else
        snprintf(whole, sizeof whole, "%s [%s] %3d%%", text, bar, (int)(100 * share));
    fflush(stdout);
    /* The cursor is left at the start, so that a warning that comes meanwhile is written over the line. */
    line->width = fprintf(stderr, "\r%-*s\r", line->width, whole) - 2;
    line->next_draw_ms = progress_now_ms() + DRAW_EVERY_MS;
}

void progress_line_clear(struct progress_line *line)
{
    if (line->width > 0)
        fprintf(stderr, "\r%*s\r", line->width, "");
    line->width = 0;
}
