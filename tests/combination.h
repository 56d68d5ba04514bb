/* Seeded random combinations of the features. */
#pragma once

#include "support.h"

typedef struct {
    const char *yaml;
    bool steady, bounded; /* the second: no datum lifts the species `a` above 1 */
} combination;

combination random_combination(int number);
void check_bounds_and_budgets(const bw_report *json, combination c);
/* That many, unless BARYWIND_COMBINATIONS asks for another number. */
int combination_count(int usual);
