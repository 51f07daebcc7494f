#include "tools/stmonctl/online/export_csv.h"

#include <float.h>
#include <stdlib.h>

#include "tools/stmonctl/online/json_fields.h"

/* Prints 15 significant digits, or up to 17 if it takes that many to read back as the same double. */
static void number_print(double number)
{
    char text[32];
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    fputs(text, stdout);
}

void export_csv_print(const json_t *rows)
{
    const char *name;
    json_t *value, *first = json_object_get(json_array_get(rows, 0), "state");
    fputs("tick", stdout);
    json_object_foreach(first, name, value) printf(",%s", name);
    putchar('\n');
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *state = json_object_get(json_array_get(rows, i), "state");
        printf("%lld", field_number(json_array_get(rows, i), "tick"));
        json_object_foreach(state, name, value)
        {
            putchar(',');
            if (json_is_number(value))
                number_print(json_number_value(value));
        }
        putchar('\n');
    }
}
