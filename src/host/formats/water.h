/* What the formats of shallow-water models, Selafin and UGRID, share. Their files hold scalar variables, one
 * or two of which make a field. */
#pragma once

#include "host/formats/field_file.h"

/* The fields that a reader finds for itself, whatever the file calls their variables. */
#define BW_WATER_VELOCITY "water velocity"
#define BW_WATER_DEPTH "water depth"

enum { BW_MOST_SNAPSHOTS = 1000000, BW_VARIABLE_NAME_SIZE = 257 };

/* How a field is made of the variables a and b. */
typedef enum { BW_ALONE, BW_VECTOR, BW_A_PLUS_B, BW_A_MINUS_B } bw_recipe_kind;

typedef struct {
    bw_recipe_kind kind;
    int variable[2];
} bw_recipe;

static inline int bw_recipe_variables(bw_recipe recipe)
{
    return recipe.kind == BW_ALONE ? 1 : 2;
}

/* As bw_name_field. */
bw_status bw_name_water_field(bw_context *context, const char *path, bw_field_role role, const char **field);
/* Splits a field "a, b" into the names of a vector's components. False if it has no comma. */
bool bw_split_pair(const char *field, char name[2][BW_VARIABLE_NAME_SIZE]);
/* Gives the snapshot its components and values, from `count` values of each of the recipe's variables. */
bw_status bw_recipe_apply(bw_pool *pool, bw_recipe recipe, double *const part[2], bw_index count,
                          bw_snapshot *snapshot);
/* Lists the file's next snapshot, which must be later than the one before. Its `first` is its number. */
bw_status bw_add_next_snapshot(bw_field_file *file, double seconds);
