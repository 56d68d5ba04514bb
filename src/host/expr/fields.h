/* Fields from files in expressions. The host bounds an expression without knowing their values, by putting a
 * stand-in in the place of each. */
#pragma once

#include "host/expr/expr.h"

/* The fields that an expression uses, by their numbers in its scope, in the order of their terms. */
typedef struct {
    int *number, count;
    bool has_series;
    bool bends_series; /* so that it is not straight in time between two snapshots */
    bool names_time;   /* it depends on t or on a table too */
    bool entangled;    /* a field and a coordinate meet in more than a sum, a product or a choice */
} bw_field_list;

bw_status bw_list_fields(bw_pool *pool, bw_expr expr, bw_field_list *list);

/* Sets named[k] for each of the scope's species that it uses. */
bw_status bw_list_species(bw_expr expr, bool *named);

/* offset + slope times the coordinate `axis`. */
typedef struct {
    double offset, slope;
    int axis;
} bw_stand_in;

/* The expression with stand_in[k] in place of the list's field k. It has a scope of its own. */
bw_status bw_replace_fields(bw_pool *pool, bw_expr expr, const bw_field_list *list,
                            const bw_stand_in *stand_in, bw_expr *result);
