#include "host/fem/surface.h"

#include <stdlib.h>
#include <string.h>

/* Facets that meet at more than this angle, 50 degrees, make a corner. An octagon is the coarsest circle. */
#define CORNER 0.873
/* A turn below this is the rounding of the coordinates. */
#define FLAT 1e-12

static bool owns_facet(const bw_mesh *mesh, bw_index facet)
{
    return bw_owns_cell(mesh, mesh->facet_corner[facet] / (mesh->dimension + 1));
}

static bw_index vertex_of_face(const bw_mesh *mesh, bw_index face)
{
    return bw_facet_vertex(bw_mesh_cells(mesh), mesh->facet_corner[face / mesh->dimension],
                           face % mesh->dimension);
}

static int compare_keys(const void *a, const void *b)
{
    const int64_t *x = a, *y = b;
    return (*x > *y) - (*x < *y);
}

static int compare_facets(const void *a, const void *b)
{
    const double *x = a, *y = b;
    const int k = x[0] != y[0] ? 0 : x[1] != y[1] ? 1 : 2;
    return (x[k] > y[k]) - (x[k] < y[k]);
}

/* The keys of the boundary's vertices, from the ranks that own them. A key travels in two exact halves. */
static bw_status list_vertices(bw_pool *scratch, bw_surface *s, bw_lookup *vertices)
{
    const bw_mesh *mesh = s->mesh;
    bool *listed = NULL;
    bw_index *own = NULL, count = 0;
    BW_NEW(scratch, listed, mesh->owned_count);
    BW_NEW(scratch, own, mesh->facet_count * mesh->dimension);
    for (bw_index face = 0; face < mesh->facet_count * mesh->dimension; face++) {
        const bw_index v = vertex_of_face(mesh, face);
        if (v < mesh->owned_count && !listed[v])
            listed[own[count++] = v] = true;
    }
    int64_t before = 0, total = 0, *key = NULL;
    double(*half)[2] = NULL;
    BW_TRY(bw_comm_offset(scratch->context, count, &before, &total));
    BW_NEW(scratch, half, total);
    BW_NEW(scratch, key, total);
    for (bw_index k = 0; k < count; k++) {
        half[before + k][0] = (double)((uint64_t)mesh->key[own[k]] & UINT32_MAX);
        half[before + k][1] = (double)((uint64_t)mesh->key[own[k]] >> 32);
    }
    BW_TRY(bw_comm_reduce(scratch->context, BW_SUM, *half, 2 * (size_t)total));
    for (int64_t k = 0; k < total; k++)
        key[k] = (int64_t)((uint64_t)half[k][0] | (uint64_t)half[k][1] << 32);
    qsort(key, (size_t)total, sizeof *key, compare_keys);
    s->vertex_count = (bw_index)total;
    return bw_lookup_build(scratch, key, s->vertex_count, vertices);
}

static bw_status list_facets(bw_pool *pool, bw_surface *s, const bw_index *vertex)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_mesh *mesh = s->mesh;
    const int d = mesh->dimension;
    int64_t count = 0, before = 0, total = 0;
    double(*all)[3] = NULL;
    for (bw_index f = 0; f < mesh->facet_count; f++)
        count += owns_facet(mesh, f);
    BW_TRY(bw_comm_offset(pool->context, count, &before, &total));
    s->facet_count = (bw_index)total;
    s->face_count = s->facet_count * d;
    BW_NEW(&scratch, all, total);
    BW_NEW(pool, s->vertex, s->face_count);
    BW_NEW(pool, s->of_face, mesh->facet_count * d);
    for (bw_index face = 0, next = (bw_index)before * d; face < mesh->facet_count * d; face++)
        if (owns_facet(mesh, face / d)) {
            all[next / d][face % d] = vertex[face];
            next++;
        }
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, *all, 3 * (size_t)total));
    qsort(all, (size_t)total, sizeof *all, compare_facets);
    for (bw_index face = 0; face < s->face_count; face++)
        s->vertex[face] = (bw_index)all[face / d][face % d];
    return bw_bucket_sort(pool, s->vertex, s->face_count, s->vertex_count, &s->faces_at);
}

static bw_index face_at(const bw_surface *s, bw_index facet, bw_index vertex)
{
    const int d = s->mesh->dimension;
    for (bw_index face = facet * d; face < facet * d + d; face++)
        if (s->vertex[face] == vertex)
            return face;
    return -1;
}

/* A facet other than `except` that has these vertices, or -1. */
static bw_index facet_with(const bw_surface *s, const bw_index *vertex, int count, bw_index except)
{
    for (bw_index k = s->faces_at.start[vertex[0]]; k < s->faces_at.start[vertex[0] + 1]; k++) {
        const bw_index facet = s->faces_at.item[k] / s->mesh->dimension;
        bool has_all = facet != except;
        for (int j = 1; has_all && j < count; j++)
            has_all = face_at(s, facet, vertex[j]) >= 0;
        if (has_all)
            return facet;
    }
    return -1;
}

static void find_own_faces(const bw_surface *s, const bw_index *vertex)
{
    const int d = s->mesh->dimension;
    for (bw_index face = 0; face < s->mesh->facet_count * d; face++)
        s->of_face[face] = face_at(s, facet_with(s, vertex + (face - face % d), d, -1), vertex[face]);
}

/* Each facet's measure, and its unit normal within its cell. */
static bw_status measure_facets(bw_pool *pool, bw_pool *scratch, bw_surface *s, double **normal)
{
    const bw_mesh *mesh = s->mesh;
    const int corners = mesh->dimension + 1;
    double *own_normal = NULL, *own_measure = NULL;
    BW_NEW(scratch, own_normal, 3 * (size_t)mesh->facet_count);
    BW_NEW(scratch, own_measure, mesh->facet_count);
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), mesh->facet_corner[f] / corners);
        const bw_vec inward = shape.gradient[mesh->facet_corner[f] % corners];
        bw_vec_store(own_normal, f, bw_times(-1 / bw_length(inward), inward));
        own_measure[f] = mesh->dimension * shape.measure * bw_length(inward);
    }
    BW_TRY(bw_surface_gather(scratch, s, own_normal, 3, normal));
    return bw_surface_gather(pool, s, own_measure, 1, &s->measure);
}

static void join_facets(const bw_surface *s, const double *normal)
{
    const int d = s->mesh->dimension;
    for (bw_index face = 0; face < s->face_count; face++) {
        const bw_index facet = face / d;
        const bw_index others[] = {s->vertex[facet * d + (face + 1) % d],
                                   s->vertex[facet * d + (face + 2) % d]};
        const bw_index next = d > 1 ? facet_with(s, others, d - 1, facet) : -1;
        const double chord =
            next < 0 ? 2 : bw_length(bw_minus(bw_vec_at(normal, facet), bw_vec_at(normal, next)));
        const double angle = chord > FLAT ? 2 * asin(bw_min(chord / 2, 1)) : 0;
        s->beside[face] = angle < CORNER ? next : -1;
        s->turn[facet] = bw_max(s->turn[facet], angle < CORNER ? angle : 0);
    }
}

/* The halves of a quadrangle lie in one plane, and so do the parts of a refined facet. They take their turn
 * from the facets around them. */
static bw_status spread_turns(bw_pool *scratch, const bw_surface *s, int refinements)
{
    const int d = s->mesh->dimension, rounds = (d - 1) * (1 << refinements) - 1;
    double *before = NULL;
    BW_NEW(scratch, before, s->facet_count);
    bool changed = true;
    for (int round = 0; round < rounds && changed; round++) {
        memcpy(before, s->turn, (size_t)s->facet_count * sizeof *before);
        changed = false;
        for (bw_index face = 0; face < s->face_count; face++)
            if (s->beside[face] >= 0 && before[s->beside[face]] > s->turn[face / d]) {
                s->turn[face / d] = before[s->beside[face]];
                changed = true;
            }
    }
    return BW_OK;
}

bw_status bw_surface_build(bw_pool *pool, const bw_domain *domain, bw_surface *surface)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_mesh *mesh = domain->mesh;
    bw_lookup vertices;
    bw_index *vertex = NULL; /* of each of this rank's faces */
    double *normal = NULL;
    *surface = (bw_surface){mesh};
    BW_TRY(list_vertices(&scratch, surface, &vertices));
    BW_NEW(&scratch, vertex, mesh->facet_count * mesh->dimension);
    for (bw_index face = 0; face < mesh->facet_count * mesh->dimension; face++)
        vertex[face] = bw_lookup_find(&vertices, mesh->key[vertex_of_face(mesh, face)]);
    BW_TRY(list_facets(pool, surface, vertex));
    find_own_faces(surface, vertex);
    BW_TRY(measure_facets(pool, &scratch, surface, &normal));
    BW_NEW(pool, surface->beside, surface->face_count);
    BW_NEW(pool, surface->turn, surface->facet_count);
    join_facets(surface, normal);
    return spread_turns(&scratch, surface, domain->problem->mesh.refine);
}

bw_status bw_surface_gather(bw_pool *pool, const bw_surface *surface, const double *own, int width,
                            double **whole)
{
    const size_t size = (size_t)width;
    BW_NEW(pool, *whole, size * (size_t)surface->facet_count);
    for (bw_index f = 0; f < surface->mesh->facet_count; f++)
        if (owns_facet(surface->mesh, f))
            memcpy(*whole + size * (size_t)bw_surface_facet(surface, f), own + size * (size_t)f,
                   size * sizeof *own);
    return bw_comm_reduce(pool->context, BW_SUM, *whole, size * (size_t)surface->facet_count);
}
