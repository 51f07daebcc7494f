/* A response that the strategy itself might call for is served as if every tick called for it. */
#pragma once

#include "lib/time_to_go/visit.h"

/* Adds those windows to what is owed. The search must have its departure. */
void responses_assume(const struct schedule_search *search, struct owed *owed);
