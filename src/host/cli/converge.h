/* `barywind converge`: one case, solved on ever finer meshes. */
#pragma once

#include "host/cli/cli.h"

enum { MOST_LEVELS = 12 };

/* Level 0 is the case as it stands, and each level after it halves every edge. */
typedef struct {
    bw_report *check, *summary;
} level;

typedef struct {
    level level[MOST_LEVELS];
    int levels; /* that have been solved */
    int wanted;
} study;

typedef enum { MOVES, CONVERGES, ROUNDING, OSCILLATES, GROWS } trend;

/* One number of the summary, on each level. The rest is of the last levels. */
typedef struct {
    const char *parent, *key; /* its path in the summary; the first ends with its dot */
    double value[MOST_LEVELS];
    double change, relative_change; /* the latter is NaN for a change that is rounding */
    trend trend;                    /* MOVES if the levels are too few to tell */
    double order;                   /* NaN unless it converges */
} quantity;

/* Calls `visit` for each probe, the extremes, each term of the budget and each error. It needs two levels. */
void compare_levels(const study *s, void (*visit)(const quantity *, void *), void *user);

void print_level(const study *s, FILE *stream); /* the last one, after the headings if it is the first */
void print_changes(const study *s, FILE *stream);
void print_study_as_json(const study *s, FILE *stream);
