/* The two kinds of plot. Each sets the sheet's scales and fills its panel. */
#pragma once

#include "lib/plot/features.h"
#include "lib/plot/track.h"

void timeline_draw(const struct story *story, struct features *features, int variable, struct sheet *sheet);
bool plane_draw(const struct story *story, struct features *features, const struct plot_view *view, struct sheet *sheet,
                struct error *error);
