#include "tools/stmonctl/online/display_why.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "tools/stmonctl/online/json_fields.h"
#include "tools/stmonctl/output.h"

enum {
    COLUMN_WIDTH = 9,
    FIRST_ROWS = 12, /* on a terminal, a long plan is cut down to its first and last rows */
    LAST_ROWS = 4,
};

/* A smaller value in a plan is taken for rounding error, and is printed as 0. */
static const double ZERO_THRESHOLD = 1e-12;

/* Prints a column for each member of `values`: its name after `prefix` if `titles`, and otherwise its number. */
static void group_print(json_t *values, const char *prefix, bool titles)
{
    const char *name;
    json_t *value;
    if (json_object_size(values) > 0)
        fputs(" |", stdout);
    json_object_foreach(values, name, value)
    {
        int length = (int)(strlen(prefix) + strlen(name)), width = length > COLUMN_WIDTH ? length : COLUMN_WIDTH;
        double number = json_number_value(value);
        if (titles)
            printf(" %*s%s%s", width - length, "", prefix, name);
        else
            printf(" %*.6g", width, fabs(number) < ZERO_THRESHOLD ? 0 : number);
    }
}

static void step_print(const json_t *row, bool titles)
{
    if (titles)
        printf("%6s", "tick");
    else
        printf("%6lld", field_number(row, "tick"));
    group_print(json_object_get(row, "state"), "", titles);
    group_print(json_object_get(row, "input"), "", titles);
    group_print(json_object_get(row, "disturbance"), "+", titles);
    putchar('\n');
}

static void plan_print(const json_t *plan)
{
    size_t count = json_array_size(plan);
    bool abridged = count > FIRST_ROWS + LAST_ROWS + 1 && isatty(STDOUT_FILENO);
    printf("\nOne way to complete the task (states | inputs%s):\n",
           json_object_get(json_array_get(plan, 0), "disturbance") ? " | the disturbance that it counts on" : "");
    step_print(json_array_get(plan, 0), true);
    for (size_t i = 0; i < count; i++) {
        if (abridged && i == FIRST_ROWS) {
            i = count - LAST_ROWS;
            printf("   ... %zu more ticks; a pipe or --json gets them all\n", i - FIRST_ROWS);
        }
        step_print(json_array_get(plan, i), false);
    }
}

void display_why(const json_t *answer)
{
    const char *verdict = field_text(answer, "verdict");
    const json_t *plan = json_object_get(answer, "plan");
    printf("%s: ", field_text(answer, "vehicle"));
    print_coloured(verdict);
    printf(" at tick %lld of %s\n", field_number(answer, "tick"), field_text(answer, "task"));
    output_line(stdout, "  %s", field_text(answer, "reason"));
    if (json_array_size(plan) > 0)
        plan_print(plan);
    else if (strcmp(verdict, "feasible") == 0)
        puts("\nNo input sequence was found within the search's budget.");
}
