/* The two kinds of plot. Each sets the canvas's scales and fills its panel. */
#pragma once

#include "lib/plot/region_roles.h"
#include "lib/plot/vehicle_track.h"

void time_plot_draw(const struct replayed_run *replayed, struct task_regions *regions, int variable,
                    struct canvas *canvas);
bool plane_plot_draw(const struct replayed_run *replayed, struct task_regions *regions, const struct plot_view *view,
                     struct canvas *canvas, struct error *error);
