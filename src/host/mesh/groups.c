#include "host/mesh/groups.h"

#include <inttypes.h>
#include <string.h>

static bw_status too_many(bw_pool *pool)
{
    return BW_REFUSE(pool->context, BW_NOWHERE, "the limit is %d physical groups, or combinations of them",
                     BW_MOST_GROUPS);
}

bw_status bw_groups_find(bw_pool *pool, bw_groups *groups, int dimension, int64_t tag, int *group)
{
    for (*group = groups->count - 1; *group >= 0; --*group)
        if (groups->group[*group].tag == tag && groups->group[*group].dimension == dimension)
            return BW_OK;
    if (groups->count == BW_MOST_GROUPS)
        return too_many(pool);
    BW_RESERVE(pool, groups->group, groups->count + 1);
    *group = groups->count++;
    groups->group[*group] = (bw_group){.dimension = dimension, .tag = tag};
    bw_format(groups->group[*group].name, BW_GROUP_NAME_SIZE, "%" PRId64, tag);
    return BW_OK;
}

bw_status bw_groups_name(bw_pool *pool, bw_groups *groups, int dimension, int64_t tag, const char *name,
                         int *set)
{
    int group = 0;
    BW_TRY(bw_groups_find(pool, groups, dimension, tag, &group));
    if (*name && bw_format(groups->group[group].name, BW_GROUP_NAME_SIZE, "%s", name) >= BW_GROUP_NAME_SIZE)
        return BW_REFUSE(pool->context, BW_NOWHERE, "a group's name is longer than %d bytes",
                         BW_GROUP_NAME_SIZE - 1);
    *set = 0;
    return bw_set_add(pool, groups, set, group);
}

static bw_status extend(bw_pool *pool, bw_groups *groups, int *set, int group)
{
    for (int known = groups->set_count; known > *set; known--)
        if (groups->set[known - 1].rest == *set && groups->set[known - 1].group == group) {
            *set = known;
            return BW_OK;
        }
    if (groups->set_count == BW_MOST_GROUPS)
        return too_many(pool);
    BW_RESERVE(pool, groups->set, groups->set_count + 1);
    groups->set[groups->set_count++] = (bw_group_set){*set, group};
    *set = groups->set_count;
    return BW_OK;
}

bw_status bw_set_add(bw_pool *pool, bw_groups *groups, int *set, int group)
{
    const bw_group_set top = *set ? groups->set[*set - 1] : (bw_group_set){0, -1};
    if (top.group <= group)
        return top.group == group ? BW_OK : extend(pool, groups, set, group);
    *set = top.rest;
    BW_TRY(bw_set_add(pool, groups, set, group));
    return extend(pool, groups, set, top.group);
}

bw_status bw_set_unite(bw_pool *pool, bw_groups *groups, int *set, int other)
{
    if (*set == 0 || *set == other) {
        *set = other;
        return BW_OK;
    }
    for (; other; other = groups->set[other - 1].rest)
        BW_TRY(bw_set_add(pool, groups, set, groups->set[other - 1].group));
    return BW_OK;
}

bw_status bw_groups_copy(bw_pool *pool, const bw_groups *from, bw_groups *to)
{
    *to = *from;
    BW_NEW(pool, to->group, from->count);
    BW_NEW(pool, to->set, from->set_count);
    for (int g = 0; g < from->count; g++)
        to->group[g] = from->group[g];
    for (int s = 0; s < from->set_count; s++)
        to->set[s] = from->set[s];
    return BW_OK;
}
