/* Physical groups. An element may be in several, so it names a set of groups; set 0 is empty. */
#pragma once

#include "host/base/text.h"

enum { BW_GROUP_NAME_SIZE = 256, BW_MOST_GROUPS = 20000 };

typedef struct {
    int dimension;
    int64_t tag;
    char name[BW_GROUP_NAME_SIZE];       /* its number, if it has no name */
    int64_t elements, inside, unmatched; /* all it has; facets between two cells; facets of no cell */
    bool is_wall;                        /* its file says that nothing crosses it */
    bool is_open;                        /* or that any flow may */
} bw_group;

/* The set `rest` and one more group, whose number is above all of those. */
typedef struct {
    int rest, group;
} bw_group_set;

typedef struct {
    bw_group *group;
    bw_group_set *set; /* set s > 0 is set[s - 1] */
    int count, set_count;
} bw_groups;

/* Finds the group, or adds it. */
bw_status bw_groups_find(bw_pool *pool, bw_groups *groups, int dimension, int64_t tag, int *group);
bw_status bw_groups_name(bw_pool *pool, bw_groups *groups, int dimension, int64_t tag, const char *name,
                         int *set);
bw_status bw_set_add(bw_pool *pool, bw_groups *groups, int *set, int group);
bw_status bw_set_unite(bw_pool *pool, bw_groups *groups, int *set, int other);
bw_status bw_groups_copy(bw_pool *pool, const bw_groups *from, bw_groups *to);

#define BW_EACH_IN_SET(member, groups, first)                                               \
    for (const bw_group_set *member = (first) ? &(groups)->set[(first)-1] : NULL; (member); \
         (member) = (member)->rest ? &(groups)->set[(member)->rest - 1] : NULL)
