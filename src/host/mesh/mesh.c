#include "host/mesh/mesh.h"

#include <inttypes.h>
#include <string.h>

/* A cell is flat if its least height is below this fraction of its longest edge. */
#define FLAT 1e-13

double bw_facet_measure(const bw_mesh *mesh, bw_index corner)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    const bw_shape shape = bw_shape_of(cells, corner / cells.corners);
    return mesh->dimension == 1
               ? 1
               : mesh->dimension * shape.measure * bw_length(shape.gradient[corner % cells.corners]);
}

static bw_phrase tagged_place(const char *kind, int64_t tag, bw_vec where)
{
    bw_phrase phrase;
    const bw_phrase point = bw_point_phrase((double[]){where.x, where.y, where.z});
    if (tag == BW_NO_TAG)
        return point;
    bw_format(phrase.text, sizeof phrase.text, "%s %" PRId64 " at %s", kind, tag, point.text);
    return phrase;
}

bw_phrase bw_vertex_phrase(const bw_mesh *mesh, bw_index vertex)
{
    return tagged_place("node", mesh->node_tag[vertex], bw_vec_at(mesh->point, vertex));
}

bw_phrase bw_cell_phrase(const bw_mesh *mesh, bw_index cell)
{
    return tagged_place("element", mesh->cells.tag[cell],
                        bw_cell_mean(bw_mesh_cells(mesh), mesh->point, cell));
}

bw_status bw_simplices_allocate(bw_pool *pool, bw_simplices *list, bw_index count, int corners)
{
    list->count = count;
    BW_NEW(pool, list->vertex, (size_t)count * (size_t)corners);
    BW_NEW(pool, list->set, count);
    BW_NEW(pool, list->tag, count);
    return BW_OK;
}

void bw_simplices_release(bw_pool *pool, bw_simplices *list)
{
    bw_release(pool, list->vertex);
    bw_release(pool, list->set);
    bw_release(pool, list->tag);
    *list = (bw_simplices){0};
}

/* Most cells are so far from flat, and from overflow, that their heights need not be computed. Both arguments
 * are squares: of the longest edge at one corner, and of the extent of the parallelogram or box that those
 * span. */
static bool is_plainly_sound(int dimension, double longest, double spanned)
{
    return dimension > 1 && longest > 1e-40 && longest < 1e40 &&
           spanned > 1e-12 * longest * longest * (dimension == 3 ? longest : 1);
}

/* Orients the cell, and returns false if it is flat. */
static bool orient(const bw_mesh *mesh, bw_index cell)
{
    const int d = mesh->dimension;
    bw_index *vertex = mesh->cells.vertex + (size_t)cell * (size_t)(d + 1);
    bw_vec edge[3] = {{0}};
    double longest = 0;
    for (int k = 0; k < d; k++) {
        edge[k] = bw_minus(bw_vec_at(mesh->point, vertex[k + 1]), bw_vec_at(mesh->point, vertex[0]));
        longest = bw_max(longest, bw_dot(edge[k], edge[k]));
    }
    const bw_vec normal = bw_cross(edge[0], edge[1]);
    const double volume = bw_dot(normal, edge[2]);
    if ((d == 2 ? normal.z : volume) < 0) {
        const bw_index first = vertex[0];
        vertex[0] = vertex[1];
        vertex[1] = first;
    }
    if (is_plainly_sound(d, longest, d == 2 ? bw_dot(normal, normal) : volume * volume))
        return true;
    const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
    bool sound = shape.measure > 0 && isfinite(shape.measure);
    for (int a = 0; a <= d; a++)
        sound &= bw_dot(shape.gradient[a], shape.gradient[a]) * longest < 1 / (FLAT * FLAT);
    return sound;
}

static void orient_until_flat(const bw_mesh *mesh, bw_index *cell, bw_index end)
{
    while (*cell < end && orient(mesh, *cell))
        ++*cell;
}

BW_FLATTEN static bw_index orient_range(void *mesh, bw_index first, bw_index end)
{
    BW_BY_DIMENSION(orient_until_flat, (const bw_mesh *)mesh, &first, end);
    return first;
}

static bw_status orient_cells(bw_mesh *mesh)
{
    const bw_index flat = bw_find_first(mesh->pool.context, mesh->cells.count, BW_CHUNK, orient_range, mesh);
    if (flat == mesh->cells.count)
        return BW_OK;
    static const char *const extent[] = {"", "length", "area", "volume"};
    return BW_REFUSE(mesh->pool.context, BW_IN_FILE(mesh->name), "%s is flat (degenerate): it has no %s",
                     bw_cell_phrase(mesh, flat).text, extent[mesh->dimension]);
}

bw_status bw_mesh_finish(bw_mesh *mesh)
{
    BW_TRY(orient_cells(mesh));
    BW_TRY(bw_mesh_connect(mesh));
    return bw_mesh_find_boundary(mesh);
}

static bw_status count_elements(bw_soup *soup)
{
    int64_t *in_set = NULL;
    BW_NEW(soup->pool, in_set, soup->groups.set_count + 1);
    for (int dimension = 0; dimension <= 3; dimension++)
        for (bw_index e = 0; e < soup->of_dimension[dimension].count; e++)
            in_set[soup->of_dimension[dimension].set[e]]++;
    for (int set = 1; set <= soup->groups.set_count; set++)
        BW_EACH_IN_SET (member, &soup->groups, set)
            soup->groups.group[member->group].elements += in_set[set];
    bw_release(soup->pool, in_set);
    return BW_OK;
}

/* The mesh takes over the soup's pool, and with it the arrays. */
bw_status bw_mesh_from_soup(bw_mesh *mesh, bw_soup *soup, int dimension)
{
    if (dimension == 2)
        bw_soup_choose_diagonals(soup);
    BW_TRY(count_elements(soup));
    mesh->pool = *soup->pool;
    soup->pool->blocks = NULL;
    mesh->dimension = dimension;
    mesh->groups = soup->groups;
    mesh->map = soup->map;
    mesh->vertex_count = soup->node_count;
    mesh->point = soup->point;
    mesh->node_tag = soup->node_tag;
    mesh->cells = soup->of_dimension[dimension];
    mesh->marked = soup->of_dimension[dimension - 1];
    for (int other = 0; other <= 3; other++)
        if (other != dimension && other != dimension - 1)
            bw_simplices_release(&mesh->pool, &soup->of_dimension[other]);
    return BW_OK;
}

bw_status bw_graph_parts(bw_pool *pool, bw_graph graph, bw_index count, bw_index **part, bw_index *parts)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *queue = NULL, *label = NULL;
    BW_NEW(&scratch, queue, count);
    BW_NEW(pool, label, count);
    memset(label, -1, (size_t)count * sizeof *label);
    *part = label;
    *parts = 0;
    for (bw_index seed = 0, head = 0, tail = 0; seed < count; seed++) {
        if (label[seed] >= 0)
            continue;
        label[seed] = (*parts)++;
        for (queue[tail++] = seed; head < tail; head++)
            for (bw_index e = graph.start[queue[head]]; e < graph.start[queue[head] + 1]; e++)
                if (label[graph.neighbour[e]] < 0) {
                    label[graph.neighbour[e]] = label[seed];
                    queue[tail++] = graph.neighbour[e];
                }
    }
    return BW_OK;
}
