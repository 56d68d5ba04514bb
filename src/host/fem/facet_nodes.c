/* Crouzeix and Raviart's unknowns: one for each facet, joined to the other facets of its cells. */
#include "host/fem/domain.h"

/* A facet is named by the first of the corners opposite it. */
static bool names_facet(const bw_mesh *mesh, bw_index corner)
{
    return mesh->across[corner] < 0 || mesh->across[corner] > corner;
}

static int facet_owner(const bw_mesh *mesh, bw_index corner)
{
    const int corners = mesh->dimension + 1, own = mesh->cell_owner[corner / corners];
    const int other = mesh->across[corner] >= 0 ? mesh->cell_owner[mesh->across[corner] / corners] : own;
    return own < other ? own : other;
}

static bool is_owned(const bw_mesh *mesh, bw_index corner)
{
    return !mesh->is_piece || facet_owner(mesh, corner) == bw_rank(mesh->pool.context);
}

static bool touches_own_cells(const bw_mesh *mesh, bw_index corner)
{
    bool touches = false;
    for (int a = 0; corner >= 0 && a <= mesh->dimension; a++)
        touches |= mesh->layer[bw_cell_vertices(bw_mesh_cells(mesh), corner / (mesh->dimension + 1))[a]] == 0;
    return touches;
}

static bw_status describe_nodes(bw_domain *domain, const bw_index *corner_of)
{
    const bw_mesh *mesh = domain->mesh;
    bw_nodes *nodes = &domain->nodes;
    double *point = NULL;
    int64_t *key = NULL;
    BW_NEW(domain->pool, point, 3 * (size_t)nodes->count);
    BW_NEW(domain->pool, key, nodes->count);
    if (mesh->is_piece)
        BW_NEW(domain->pool, nodes->owner, nodes->count);
    for (bw_index i = 0; i < nodes->count; i++) {
        const bw_index corner = corner_of[i];
        bw_vec sum = {0};
        uint64_t hash = 0;
        for (int k = 0; k < mesh->dimension; k++) {
            const bw_index v = bw_facet_vertex(bw_mesh_cells(mesh), corner, k);
            sum = bw_plus(sum, bw_vec_at(mesh->point, v));
            hash += bw_hash_mix(bw_hash_mix(2, (uint64_t)mesh->key[v]), 0);
        }
        bw_vec_store(point, i, bw_times(1.0 / mesh->dimension, sum));
        key[i] = (int64_t)hash;
        if (mesh->is_piece)
            nodes->owner[i] = touches_own_cells(mesh, corner) || touches_own_cells(mesh, mesh->across[corner])
                                  ? facet_owner(mesh, corner)
                                  : -1;
    }
    nodes->point = point;
    nodes->key = key;
    return BW_OK;
}

static bw_status connect_nodes(bw_domain *domain, const bw_index *corner_of)
{
    const bw_mesh *mesh = domain->mesh;
    bw_nodes *nodes = &domain->nodes;
    const int corners = mesh->dimension + 1;
    if (bw_corner_count(mesh) > BW_INDEX_MAX / mesh->dimension)
        return BW_REFUSE(domain->pool->context, BW_IN_FILE(mesh->name),
                         "too many facets for one process; use more ranks");
    bw_index *start = NULL, *neighbour = NULL;
    BW_NEW(domain->pool, start, nodes->count + 1);
    BW_NEW(domain->pool, neighbour, bw_corner_count(mesh) * mesh->dimension);
    for (bw_index i = 0; i < nodes->count; i++) {
        const bw_index side[] = {corner_of[i], mesh->across[corner_of[i]]};
        bw_index count = 0;
        for (int s = 0; s < 2 && side[s] >= 0; s++)
            for (bw_index other = side[s] / corners * corners; other < (side[s] / corners + 1) * corners;
                 other++)
                if (other != side[s])
                    neighbour[start[i] + count++] = nodes->of_corner[other];
        start[i + 1] = start[i] + bw_sort_unique(neighbour + start[i], count);
    }
    nodes->graph = (bw_graph){start, neighbour};
    return BW_OK;
}

bw_status bw_facet_nodes(bw_domain *domain)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_mesh *mesh = domain->mesh;
    bw_nodes *nodes = &domain->nodes;
    bw_index *of_corner = NULL, *corner_of = NULL;
    BW_NEW(domain->pool, of_corner, bw_corner_count(mesh));
    BW_NEW(&scratch, corner_of, bw_corner_count(mesh));
    *nodes = (bw_nodes){.of_corner = of_corner, .on_facets = true, .faces_per_facet = 1};
    for (int ghosts = 0; ghosts < 2; ghosts++) {
        nodes->owned = nodes->count;
        for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++) {
            if (!names_facet(mesh, corner) || is_owned(mesh, corner) == ghosts)
                continue;
            corner_of[nodes->count] = corner;
            if (mesh->across[corner] >= 0)
                of_corner[mesh->across[corner]] = nodes->count;
            of_corner[corner] = nodes->count++;
        }
    }
    BW_TRY(describe_nodes(domain, corner_of));
    return connect_nodes(domain, corner_of);
}
