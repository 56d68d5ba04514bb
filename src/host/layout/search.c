#include "host/layout/search.h"

#include <stdlib.h>
#include <string.h>

enum { LOOK_AHEAD = 16, LONGEST_FAN = 64, LEVEL_SAMPLES = 64 };

static void place_links(const bw_mesh *mesh, bw_sorter sorter, int part, bw_index *other)
{
    const size_t d = (size_t)mesh->dimension;
    for (bw_index corner = sorter.cut[part]; corner < sorter.cut[part + 1]; corner++) {
        bw_index *link = other + d * (size_t)bw_sorter_place(&sorter, part, corner, other, d * sizeof *other);
        for (int j = 0; j < mesh->dimension; j++)
            link[j] = bw_facet_vertex(bw_mesh_cells(mesh), corner, j);
    }
}

typedef struct {
    const bw_mesh *mesh;
    bw_sorter sorter;
    bw_index *other;
} linking;

BW_FLATTEN static void link_part(void *argument, int part)
{
    const linking *l = argument;
    BW_BY_DIMENSION(place_links, l->mesh, l->sorter, part, l->other);
}

bw_status bw_links_build(bw_pool *pool, const bw_mesh *mesh, bw_links *links)
{
    BW_SCRATCH(scratch, pool->context);
    linking l = {mesh};
    BW_TRY(bw_sorter_count(pool, &scratch, mesh->cells.vertex, bw_corner_count(mesh), mesh->vertex_count,
                           &l.sorter));
    BW_NEW_UNSET(pool, l.other, (size_t)bw_corner_count(mesh) * (size_t)mesh->dimension);
    bw_share_work(pool->context, l.sorter.parts, link_part, &l);
    *links = (bw_links){mesh, l.sorter.start, l.other};
    return BW_OK;
}

static void visit(bw_levels *found, bw_index v)
{
    if (bw_is_seen(found->seen, v))
        return;
    found->seen[(uint32_t)v / 32] |= 1U << (uint32_t)v % 32;
    found->vertex[found->count++] = v;
}

/* Among triangles, each new vertex is if possible a neighbour of the one before. A level is then numbered
 * from one end to the other, which makes slices regular. Of equals, the greatest comes first. */
static void visit_fan(bw_levels *found, const bw_index *link, int links)
{
    uint8_t fresh[2 * LONGEST_FAN] = {0}; /* the links to unseen vertices; link k ^ 1 is in k's triangle */
    int count = 0;
    for (int k = 0; k < links; k++) {
        fresh[count] = (uint8_t)k;
        count += !bw_is_seen(found->seen, link[k]);
    }
    while (count > 0) {
        const bw_index last = found->vertex[found->count - 1];
        bw_index next = -1, greatest = -1;
        for (int k = 0; k < count; k++) {
            const bw_index unseen = link[fresh[k]];
            const bw_index follower = unseen | -(bw_index)(link[fresh[k] ^ 1] != last); /* or -1 */
            next = follower > next ? follower : next;
            greatest = unseen > greatest ? unseen : greatest;
        }
        next = next >= 0 ? next : greatest;
        visit(found, next);
        const int before = count;
        count = 0;
        for (int k = 0; k < before; k++) {
            fresh[count] = fresh[k];
            count += link[fresh[k]] != next;
        }
    }
}

static void visit_neighbours(const bw_links *links, bw_levels *found, bw_index head)
{
    const size_t d = (size_t)links->mesh->dimension;
    /* The file's numbering is all but random, so each of these two hops would wait for memory. */
    if (head < found->count - 2 * LOOK_AHEAD) {
        const bw_index *soon = &links->start[found->vertex[head + LOOK_AHEAD]];
        __builtin_prefetch(&links->start[found->vertex[head + 2 * LOOK_AHEAD]]);
        __builtin_prefetch(links->other + d * (size_t)soon[0]);
        __builtin_prefetch(links->other + d * (size_t)soon[1] - 1);
    }
    const bw_index *start = &links->start[found->vertex[head]];
    const bw_index *first = links->other + d * (size_t)start[0], *end = links->other + d * (size_t)start[1];
    if (d == 2 && start[1] - start[0] <= LONGEST_FAN)
        visit_fan(found, first, (int)(end - first));
    else
        for (; first < end; first++)
            visit(found, *first);
}

static int compare_seeds(const void *a, const void *b)
{
    const bw_seed *p = a, *q = b;
    if (p->along != q->along)
        return p->along > q->along ? 1 : -1;
    return p->across != q->across ? (p->across > q->across ? 1 : -1) : p->vertex - q->vertex;
}

/* The mean coordinate of the vertices from `head` on. */
static double level_position(const bw_mesh *mesh, const bw_levels *found, bw_index head, int axis)
{
    double sum = 0;
    for (int64_t k = 0; k < LEVEL_SAMPLES; k++)
        sum += mesh->point[3 * (size_t)found->vertex[head + (found->count - head) * k / LEVEL_SAMPLES] +
                           (size_t)axis];
    return sum / LEVEL_SAMPLES;
}

bw_status bw_search(bw_pool *pool, const bw_links *links, int axis, bw_seed *seed, bw_index seeds,
                    bw_levels *levels)
{
    const bw_mesh *mesh = links->mesh;
    const bw_seed *last_seed = seed + seeds;
    bw_levels found = {.level_start =
                           bw_allocate_sparse(pool, (size_t)mesh->vertex_count + 1, sizeof(bw_index))};
    if (!found.level_start)
        return BW_ERROR_MEMORY;
    BW_NEW_UNSET(pool, found.vertex, mesh->vertex_count);
    BW_NEW(pool, found.seen, mesh->vertex_count / 32 + 1);
    qsort(seed, (size_t)seeds, sizeof *seed, compare_seeds);
    for (bw_index head = 0, stray = 0;; found.level_start[++found.levels] = head) {
        double reached =
            seed < last_seed && head < found.count ? level_position(mesh, &found, head, axis) : -HUGE_VAL;
        for (; seed < last_seed && (seed->along <= reached || head == found.count); seed++) {
            reached = bw_max(reached, seed->along);
            visit(&found, seed->vertex);
        }
        for (; head == found.count && stray < mesh->vertex_count; stray++)
            if (links->start[stray] < links->start[stray + 1])
                visit(&found, stray);
        if (head == found.count)
            break;
        for (const bw_index end = found.count; head < end; head++)
            visit_neighbours(links, &found, head);
    }
    *levels = found;
    return BW_OK;
}
