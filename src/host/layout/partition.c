#include "host/layout/partition.h"
#include "host/base/comm.h"
#include "host/layout/renumber.h"

#include <string.h>

/* A walk outward from one rank's cells. The marks are cleared after each, so that a piece costs its own
 * size and not the whole mesh's. */
typedef struct {
    const bw_mesh *mesh;
    bw_index *cell, *vertex, cell_count, vertex_count;
    bw_index *renamed; /* 1 + a reached vertex's place in `vertex` */
    bool *reached;     /* for each cell */
    int *layer;        /* for each reached vertex */
} walk;

static bw_status start_walk(bw_pool *scratch, const bw_mesh *mesh, walk *w)
{
    *w = (walk){.mesh = mesh};
    BW_NEW(scratch, w->cell, mesh->cells.count);
    BW_NEW(scratch, w->reached, mesh->cells.count);
    BW_NEW(scratch, w->vertex, mesh->vertex_count);
    BW_NEW(scratch, w->renamed, mesh->vertex_count);
    BW_NEW(scratch, w->layer, mesh->vertex_count);
    return BW_OK;
}

static void reach(walk *w, bw_index cell, int layer)
{
    if (w->reached[cell])
        return;
    w->reached[cell] = true;
    w->cell[w->cell_count++] = cell;
    const bw_index *vertex = bw_cell_vertices(bw_mesh_cells(w->mesh), cell);
    for (int a = 0; a <= w->mesh->dimension; a++)
        if (!w->renamed[vertex[a]]) {
            w->layer[w->vertex_count] = layer;
            w->vertex[w->vertex_count++] = vertex[a];
            w->renamed[vertex[a]] = w->vertex_count;
        }
}

static void spread(walk *w, int rank, int layers)
{
    const bw_mesh *mesh = w->mesh;
    while (w->cell_count > 0)
        w->reached[w->cell[--w->cell_count]] = false;
    while (w->vertex_count > 0)
        w->renamed[w->vertex[--w->vertex_count]] = 0;
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        if (mesh->cell_owner[cell] == rank)
            reach(w, cell, 0);
    for (bw_index head = 0; head < w->vertex_count && w->layer[head] < layers; head++)
        for (bw_index k = mesh->stars.start[w->vertex[head]]; k < mesh->stars.start[w->vertex[head] + 1]; k++)
            reach(w, bw_cell_of(bw_mesh_cells(mesh), mesh->stars.corner[k]), w->layer[head] + 1);
}

typedef struct {
    int dimension, groups, sets;
    bw_index vertices, cells, facets;
} sizes;

enum { ARRAYS = 11 };

static bw_status allocate_piece(bw_mesh *piece, sizes n, bw_parcel *array)
{
    bw_pool *pool = &piece->pool;
    piece->is_piece = true;
    piece->dimension = n.dimension;
    piece->vertex_count = n.vertices;
    piece->groups = (bw_groups){.count = n.groups, .set_count = n.sets};
    BW_NEW(pool, piece->groups.group, n.groups);
    BW_NEW(pool, piece->groups.set, n.sets);
    BW_NEW(pool, piece->point, 3 * (size_t)n.vertices);
    BW_NEW(pool, piece->node_tag, n.vertices);
    BW_NEW(pool, piece->key, n.vertices);
    BW_NEW(pool, piece->cell_owner, n.cells);
    BW_TRY(bw_simplices_allocate(pool, &piece->cells, n.cells, n.dimension + 1));
    BW_TRY(bw_simplices_allocate(pool, &piece->marked, n.facets, n.dimension));
#define PARCEL(data, count)                         \
    {                                               \
        0, (data), (size_t)(count) * sizeof *(data) \
    }
    const bw_parcel arrays[ARRAYS] = {PARCEL(piece->groups.group, n.groups),
                                      PARCEL(piece->groups.set, n.sets),
                                      PARCEL(piece->point, 3 * (size_t)n.vertices),
                                      PARCEL(piece->node_tag, n.vertices),
                                      PARCEL(piece->key, n.vertices),
                                      PARCEL(piece->cell_owner, n.cells),
                                      PARCEL(piece->cells.vertex, bw_corner_count(piece)),
                                      PARCEL(piece->cells.set, n.cells),
                                      PARCEL(piece->cells.tag, n.cells),
                                      PARCEL(piece->marked.vertex, (size_t)n.facets * (size_t)n.dimension),
                                      PARCEL(piece->marked.set, n.facets)};
    memcpy(array, arrays, sizeof arrays);
    return BW_OK;
}

static sizes sizes_of(const walk *w)
{
    const bw_mesh *mesh = w->mesh;
    sizes n = {mesh->dimension, mesh->groups.count, mesh->groups.set_count,
               w->vertex_count, w->cell_count,      0};
    for (bw_index f = 0; f < mesh->facet_count; f++)
        n.facets += w->reached[mesh->facet_corner[f] / (mesh->dimension + 1)];
    return n;
}

static void fill_piece(const walk *w, bw_mesh *piece)
{
    const bw_mesh *mesh = w->mesh;
    const bw_cells cells = bw_mesh_cells(mesh);
    for (int g = 0; g < mesh->groups.count; g++)
        piece->groups.group[g] = mesh->groups.group[g];
    for (int s = 0; s < mesh->groups.set_count; s++)
        piece->groups.set[s] = mesh->groups.set[s];
    for (bw_index v = 0; v < w->vertex_count; v++) {
        bw_vec_store(piece->point, v, bw_vec_at(mesh->point, w->vertex[v]));
        piece->node_tag[v] = mesh->node_tag[w->vertex[v]];
        piece->key[v] = mesh->key[w->vertex[v]];
    }
    for (bw_index k = 0; k < w->cell_count; k++) {
        for (int a = 0; a < cells.corners; a++)
            piece->cells.vertex[k * cells.corners + a] =
                w->renamed[bw_cell_vertices(cells, w->cell[k])[a]] - 1;
        piece->cells.set[k] = mesh->cells.set[w->cell[k]];
        piece->cells.tag[k] = mesh->cells.tag[w->cell[k]];
        piece->cell_owner[k] = mesh->cell_owner[w->cell[k]];
    }
    for (bw_index f = 0, kept = 0; f < mesh->facet_count; f++) {
        if (!w->reached[mesh->facet_corner[f] / cells.corners])
            continue;
        for (int k = 0; k < mesh->dimension; k++)
            piece->marked.vertex[kept * mesh->dimension + k] =
                w->renamed[bw_facet_vertex(cells, mesh->facet_corner[f], k)] - 1;
        piece->marked.set[kept++] = mesh->facet_set[f];
    }
}

static bw_status finish_piece(bw_mesh *mesh, int layers, int inner_layers)
{
    BW_TRY(bw_mesh_lay_out(mesh, inner_layers));
    BW_SCRATCH(scratch, mesh->pool.context);
    walk w;
    BW_TRY(start_walk(&scratch, mesh, &w));
    BW_NEW(&mesh->pool, mesh->layer, mesh->vertex_count);
    spread(&w, bw_rank(scratch.context), layers);
    for (bw_index k = 0; k < w.vertex_count; k++)
        mesh->layer[w.vertex[k]] = w.layer[k];
    return BW_OK;
}

static bw_status cut_out(const bw_mesh *whole, int layers, bw_mesh *piece)
{
    BW_SCRATCH(scratch, whole->pool.context);
    bw_parcel array[ARRAYS];
    walk w;
    BW_TRY(start_walk(&scratch, whole, &w));
    spread(&w, bw_rank(scratch.context), layers);
    BW_TRY(allocate_piece(piece, sizes_of(&w), array));
    fill_piece(&w, piece);
    return BW_OK;
}

bw_status bw_mesh_trim(bw_mesh *mesh, int layers, int inner_layers)
{
    bw_mesh wide = *mesh;
    *mesh = (bw_mesh){.pool = {wide.pool.context}, .name = wide.name};
    const bw_status status = cut_out(&wide, layers, mesh);
    bw_pool_clear(&wide.pool);
    return status == BW_OK ? finish_piece(mesh, layers, inner_layers) : status;
}

/* METIS cuts the graph of the cells. Without it, or where it leaves a rank empty, the cells are cut in
 * their own order, which makes slabs. */
static bw_status assign_owners(bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_comm *comm = scratch.context->comm;
    const int corners = mesh->dimension + 1;
    if (mesh->cells.count < comm->size)
        return BW_REFUSE(scratch.context, BW_IN_FILE(mesh->name),
                         "its %d cells cannot be shared among %d ranks", mesh->cells.count, comm->size);
    bw_index *start = NULL, *neighbour = NULL, *share = NULL, entries = 0;
    BW_NEW(&mesh->pool, mesh->cell_owner, mesh->cells.count);
    BW_NEW(&scratch, start, mesh->cells.count + 1);
    BW_NEW(&scratch, neighbour, bw_corner_count(mesh));
    BW_NEW(&scratch, share, comm->size);
    for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++) {
        if (mesh->across[corner] >= 0)
            neighbour[entries++] = mesh->across[corner] / corners;
        start[corner / corners + 1] = entries;
    }
    int served = 0;
    if (comm->partition && mesh->cells.count >= 8 * comm->size &&
        comm->partition(comm, mesh->cells.count, start, neighbour, mesh->cell_owner))
        for (bw_index cell = 0; cell < mesh->cells.count; cell++)
            served += share[mesh->cell_owner[cell]]++ == 0;
    for (bw_index cell = 0; served < comm->size && cell < mesh->cells.count; cell++)
        mesh->cell_owner[cell] = (int)((int64_t)cell * comm->size / mesh->cells.count);
    return BW_OK;
}

/* Every rank takes part, since each step may fail, but only rank 0, whose walk has a mesh, and `rank` move
 * data. */
static bw_status hand_over(walk *w, int rank, int layers, bw_mesh *piece)
{
    bw_context *context = piece->pool.context;
    bw_comm *comm = context->comm;
    const bool giving = w->mesh, taking = comm->rank == rank;
    bw_parcel array[ARRAYS] = {{0}};
    sizes n = {0};
    if (giving) {
        spread(w, rank, layers);
        n = sizes_of(w);
    }
    BW_TRY(bw_comm_broadcast(context, 0, &n, sizeof n));
    if (giving || taking)
        BW_TRY(allocate_piece(piece, n, array));
    if (giving)
        fill_piece(w, piece);
    BW_TRY(bw_comm_agree(context));
    for (int k = 0; k < ARRAYS; k++)
        array[k].rank = giving ? rank : 0;
    comm->exchange(comm, array, giving ? ARRAYS : 0, array, taking ? ARRAYS : 0);
    comm->finish_exchange(comm);
    if (giving)
        bw_pool_clear(&piece->pool);
    return BW_OK;
}

static bw_status hand_out(bw_mesh *whole, int layers, bw_mesh *piece)
{
    BW_SCRATCH(scratch, whole->pool.context);
    walk w = {0};
    if (bw_rank(scratch.context) == 0) {
        BW_TRY(assign_owners(whole));
        BW_TRY(start_walk(&scratch, whole, &w));
    }
    for (int rank = 1; rank < bw_ranks(scratch.context); rank++)
        BW_TRY(hand_over(&w, rank, layers, piece));
    return bw_rank(scratch.context) == 0 ? cut_out(whole, layers, piece) : BW_OK;
}

bw_status bw_mesh_distribute(bw_mesh *mesh, int layers, int inner_layers)
{
    bw_mesh whole = *mesh;
    *mesh = (bw_mesh){.pool = {whole.pool.context}, .name = whole.name};
    const bw_status status = hand_out(&whole, layers, mesh);
    bw_pool_clear(&whole.pool);
    return status == BW_OK ? finish_piece(mesh, layers, inner_layers) : status;
}
