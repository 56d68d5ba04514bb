#include "host/mesh/join.h"
#include "host/base/number.h"

#include <float.h>
#include <string.h>

/* A box is so many tolerances wide, and shifted so that round coordinates do not lie on its sides. */
#define WIDTH 32
#define SHIFT 0.37

static double box_of(const bw_point_table *table, double coordinate)
{
    return floor(coordinate / (WIDTH * table->tolerance) + SHIFT);
}

static uint64_t first_slot(const bw_point_table *table, const double box[3])
{
    uint64_t hash = 0, word[3];
    memcpy(word, box, sizeof word);
    for (int c = 0; c < 3; c++)
        hash = bw_hash_mix(bw_hash_mix(hash, word[c]), 0);
    return hash & table->mask;
}

static bw_index find_in_box(const bw_point_table *table, const double box[3], bw_vec where)
{
    for (uint64_t at = first_slot(table, box); table->slot[at]; at = (at + 1) & table->mask) {
        const bw_vec gap = bw_minus(bw_vec_at(table->point, table->slot[at] - 1), where);
        if (bw_max(fabs(gap.x), bw_max(fabs(gap.y), fabs(gap.z))) <= table->tolerance)
            return table->slot[at] - 1;
    }
    return -1;
}

bw_index bw_point_table_find(const bw_point_table *table, bw_vec where)
{
    const double coordinate[] = {where.x, where.y, where.z};
    double side[3][2];
    int straddled = 0; /* a bit for each axis on which a twin may be in either of two boxes */
    for (int c = 0; c < 3; c++) {
        side[c][0] = box_of(table, coordinate[c] - table->tolerance);
        side[c][1] = box_of(table, coordinate[c] + table->tolerance);
        straddled |= (side[c][0] != side[c][1]) << c;
    }
    bw_index found = -1;
    for (int k = 0; k <= straddled && found < 0; k++)
        if ((k & straddled) == k)
            found =
                find_in_box(table, (double[]){side[0][k & 1], side[1][k >> 1 & 1], side[2][k >> 2]}, where);
    return found;
}

static void insert(bw_point_table *table, bw_index point)
{
    const bw_vec where = bw_vec_at(table->point, point);
    uint64_t at =
        first_slot(table, (double[]){box_of(table, where.x), box_of(table, where.y), box_of(table, where.z)});
    while (table->slot[at])
        at = (at + 1) & table->mask;
    table->slot[at] = point + 1;
}

bw_status bw_point_table_build(bw_pool *pool, const double *point, bw_index count, const bool *wanted,
                               double tolerance, bw_point_table *table, bw_index *same)
{
    /* No box's number may overflow, or all points would share one. */
    double least = DBL_MIN;
    for (size_t k = 0; k < 3 * (size_t)count; k++)
        least = bw_max(least, 1e-100 * fabs(point[k]));
    *table = (bw_point_table){point, fmax(tolerance, least)};
    while (table->mask < 2 * (uint64_t)count)
        table->mask = 2 * table->mask + 1;
    BW_NEW(pool, table->slot, table->mask + 1);
    for (bw_index p = 0; p < count; p++) {
        const bw_index twin = wanted && !wanted[p] ? p : bw_point_table_find(table, bw_vec_at(point, p));
        if (twin < 0)
            insert(table, p);
        if (same)
            same[p] = twin < 0 ? p : twin;
    }
    return BW_OK;
}
