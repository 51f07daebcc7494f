/* Does for a mapping what libyaml does not: refuses duplicate keys, and applies the merge key `<<`. */
#pragma once

#include "lib/config/yaml_document.h"

/*
 * Sets the pairs of `map` from `count` keys and values, which alternate in `children`. Merged pairs stand where their
 * `<<` stood. The map's own keys win over them, and an earlier source wins over a later one.
 */
bool merge_pairs(struct value *map, const struct value *const *children, size_t count, struct arena *arena,
                 struct error *error);
