/* What the files that interpret a row of titles share. */
#pragma once

#include "lib/trace/header_row.h"

/* What it takes to match the titles in a row to the states and the time. */
struct column_matcher {
    struct header *header; /* the result */
    const struct model_spec *model;
    const struct trace_options *options;
    struct error *error;
};

/* In header_columns.c. */

/* Fills in the header from the row of titles, and warns of what it lacks. */
bool columns_assign(const struct column_matcher *matcher, const struct csv *row);
bool title_names_state(const struct model_spec *model, const struct title *title);
bool title_names_time(const struct title *title);

/* In geo_columns.c. */

/* Gives the axis of a title such as `GPS.Lat`, or AXIS_COUNT if it is neither a longitude's nor a latitude's. */
enum axis geo_title_axis(const char *title);
/* Sets the header's origin and axes. */
void geo_axes_choose(const struct column_matcher *matcher);
/* Decides which states come from latitude and longitude. Call it when the states have their columns. */
bool geo_columns_assign(const struct column_matcher *matcher, const struct csv *row);

/* In px4_columns.c. */

/* Whether the titles are those of PX4's topic vehicle_local_position. */
bool px4_is_local_position(const struct csv *row);
/* Whether the titles or the file's name suggest some topic of PX4's that has a position. */
bool px4_is_hinted_at(const struct csv *row);
/* If the titles are PX4's, gives states that are not mapped their columns in east-north-up. */
bool px4_columns_assign(const struct column_matcher *matcher, const struct csv *row);
/* Finds the flags of validity. Call it when the states have their columns. */
void px4_flags_assign(const struct column_matcher *matcher, const struct csv *row);

/* In robotics_columns.c. */

/* Whether TUM, EuRoC or ROS would give this title to one of the model's states. */
bool robotics_title_names_state(const struct model_spec *model, const struct csv *row, int column);
/* Gives the states and the time that still lack a column the one that those formats have for them, with a note. */
bool robotics_columns_assign(const struct column_matcher *matcher, const struct csv *row);
/* Refuses axes that were found in that way if the first row of data names a frame in which z does not point up. */
bool robotics_frame_check(const struct column_matcher *matcher, const struct csv *titles, const struct csv *data);

/* In blank_separated.c. */

/* Whether a row that was cut at blanks has words that only a sentence would have. */
bool row_is_prose(const struct csv *row);
/* Whether the row is a line of a TUM trajectory: eight numbers, of which the last four are a rotation. */
bool row_is_tum_pose(const struct csv *row);
/* Cuts the titles at blanks if they and the first row of data show that tabs only align the columns. */
bool titles_realign(struct csv *titles, struct csv *data, struct error *error);

/* In column_units.c. Both take the time's unit from the row, and refuse a unit that the model may not share. */

bool units_check_titles(const struct column_matcher *matcher, const struct csv *titles);
bool units_check_row(const struct column_matcher *matcher, const struct csv *titles, const struct csv *units);
