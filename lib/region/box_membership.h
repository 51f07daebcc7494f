/* Tests boxes of states against the pieces of a region, mostly with no linear program. */
#pragma once

#include "lib/model/state_box.h"
#include "lib/region/region.h"

/* An angle that sticks out of its range counts as the whole range. Faces count as lying `slack` further out. */
enum membership box_membership(struct scratch *scratch, const struct frame *frame, const struct region *region,
                               const struct state_box *box, double slack);

/* The smallest box that holds the boxes of the pieces. With no piece, each low is above its high. */
struct state_box pieces_bounding_box(const struct frame *frame, struct set pieces);

/* Whether no path within `area` can lead from `from` to `to` without leaving the region. False proves nothing. */
bool region_separates(struct scratch *scratch, const struct frame *frame, const struct region *region,
                      const struct state_box *from, const struct state_box *to, const struct state_box *area);
