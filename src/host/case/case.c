#include "host/case/case.h"
#include "host/base/comm.h"
#include "host/base/file.h"
#include "host/case/yaml_tree.h"

#include <inttypes.h>
#include <string.h>

enum { LARGEST_CASE = 1 << 24, DEEPEST_PATH = 16 };

static bw_status fill(bw_tree *tree, const char *path, const char *yaml, bw_case **result)
{
    BW_SCRATCH(scratch, tree->pool.context);
    bw_text content = {.pool = &scratch};
    bw_case *made = NULL;
    BW_NEW(&tree->pool, made, 1);
    *made = (bw_case){.tree = tree, .path = path ? bw_tree_keep(tree, path) : NULL, .holders = 1};
    BW_TRY(tree->status);
    if (path)
        BW_TRY(bw_read_file(path, LARGEST_CASE, &content));
    else
        bw_text_printf(&content, "%s", yaml ? yaml : "");
    BW_TRY(content.status);
    BW_TRY(bw_yaml_parse(&tree->root, path ? made->path : "case", true, &content));
    if (tree->root.kind != BW_MAP && tree->root.kind != BW_NULL)
        return BW_REFUSE(scratch.context, tree->root.place,
                         "a case is a map of keys such as `mesh:` and `time:`");
    tree->root.kind = BW_MAP;
    *result = made;
    return BW_OK;
}

bw_status bw_case_create(bw_context *context, const char *path, const char *yaml, bw_case **result)
{
    bw_tree *tree = NULL;
    bw_status status = bw_tree_create(context, &tree);
    status = bw_comm_settle(context, status == BW_OK ? fill(tree, path, yaml, result) : status);
    if (status != BW_OK) {
        bw_tree_destroy(tree);
        *result = NULL;
    }
    return status;
}

bw_case *bw_case_hold(const bw_case *description)
{
    bw_case *held = (bw_case *)description;
    held->holders++;
    return held;
}

void bw_case_release(bw_case *description)
{
    if (description && --description->holders == 0)
        bw_tree_destroy(description->tree);
}

/* A key below `mesh: a.msh` or `scheme: ruas` needs the long form of that value. */
static void open_up(bw_node *node)
{
    const char *inner = NULL;
    if (node->kind == BW_TEXT && (bw_equal(node->key, "mesh") || bw_equal(node->key, "scheme")))
        inner = node->key[0] == 'm' ? "file" : "name";
    else if (node->kind == BW_LIST && bw_equal(node->key, "velocity"))
        inner = "value";
    bw_node old = *node;
    *node = (bw_node){.kind = BW_MAP,
                      .key = old.key,
                      .text = "",
                      .place = old.place,
                      .key_place = old.key_place,
                      .next = old.next,
                      .tree = old.tree};
    bw_node *child = inner ? bw_add(node, inner, BW_NULL) : NULL;
    if (child) {
        old.key = child->key;
        old.next = NULL;
        *child = old;
    }
}

static bw_status descend(bw_node **node, const char *key, bw_place place)
{
    bw_context *context = (*node)->tree->pool.context;
    int64_t position = -1;
    if ((*node)->kind == BW_LIST && !*bw_scan_integer(key, &position)) {
        if (position < 0 || position >= (*node)->count)
            return BW_REFUSE(context, place, "the list has no item %s; they count from 0", key);
        *node = (bw_node *)bw_child_at(*node, (size_t)position);
        return BW_OK;
    }
    if ((*node)->kind != BW_MAP)
        open_up(*node);
    bw_node *child = bw_child(*node, key);
    if (!child && (child = bw_add(*node, key, BW_NULL)))
        child->place = child->key_place = place;
    *node = child;
    return child ? child->tree->status : BW_ERROR_MEMORY;
}

/* Finds the node at the end of the keys. Only the first node that gives way for them was there before, so
 * putting that one back undoes the rest. */
static bw_status reach(bw_node **node, char *const *key, int depth, bw_place place)
{
    bw_node *changed = NULL, before = {0};
    bw_status status = BW_OK;
    for (int k = 0; k < depth && status == BW_OK; k++) {
        bw_node *parent = *node;
        const bw_node old = *parent;
        status = descend(node, key[k], place);
        if (!changed && (parent->kind != old.kind || parent->count != old.count)) {
            changed = parent;
            before = old;
        }
    }
    if (status != BW_OK && changed) {
        *changed = before;
        if (changed->last)
            changed->last->next = NULL;
    }
    return status;
}

/* `steps`, `dt` and `cfl` exclude each other, so setting one replaces the file's choice. */
static void drop_other_step_choices(bw_node *time, const bw_node *chosen)
{
    static const char *const choices[] = {"steps", "dt", "cfl", NULL};
    if (!time || bw_child(time, chosen->key) != chosen || bw_find_name(chosen->key, choices) < 0 ||
        chosen->kind == BW_NULL)
        return;
    for (bw_node *other = time->first; other; other = other->next)
        if (other != chosen && bw_find_name(other->key, choices) >= 0 && other->place.line > 0)
            *other = (bw_node){.key = other->key, .text = "", .next = other->next, .tree = other->tree};
}

bw_status bw_case_replace(bw_case *description, const char *key_path, const char *yaml)
{
    bw_tree *tree = description->tree;
    BW_SCRATCH(scratch, tree->pool.context);
    bw_text label = {.pool = &tree->pool}, content = {.pool = &scratch}, path = {.pool = &scratch};
    bw_text_printf(&label, "--set %s", key_path);
    bw_text_printf(&content, "%s", yaml);
    bw_text_printf(&path, "%s", key_path);
    if (label.status != BW_OK || content.status != BW_OK || path.status != BW_OK)
        return BW_ERROR_MEMORY;
    bw_node value = {.key = "", .tree = tree}, *node = &tree->root;
    BW_TRY(bw_yaml_parse(&value, label.data, false, &content));
    char *key[DEEPEST_PATH];
    int depth = 0;
    for (char *rest = path.data; rest; depth++) {
        if (depth == DEEPEST_PATH)
            return BW_REFUSE(scratch.context, value.place, "the key has more than %d parts", DEEPEST_PATH);
        key[depth] = strsep(&rest, ".");
        if (!*key[depth])
            return BW_REFUSE(scratch.context, value.place, "the key is empty");
    }
    BW_TRY(reach(&node, key, depth, value.place));
    value.key = node->key;
    value.key_place = value.place;
    value.next = node->next;
    *node = value;
    drop_other_step_choices(bw_child(&tree->root, "time"), node);
    return BW_OK;
}

static bw_status copy_vertices(bw_pool *pool, const char *what, const int64_t *given, int64_t count,
                               int corners, int64_t points, const bw_index **result)
{
    if (count < 1 || count > BW_MOST_CELLS || !given)
        return BW_REFUSE(pool->context, BW_NOWHERE, "from 1 to %d %ss are needed, not %" PRId64,
                         BW_MOST_CELLS, what, given ? count : 0);
    bw_index *copy = NULL;
    BW_NEW(pool, copy, count * corners);
    for (int64_t k = 0; k < count * corners; k++) {
        if (given[k] < 0 || given[k] >= points)
            return BW_REFUSE(pool->context, BW_NOWHERE,
                             "%s %" PRId64 " names point %" PRId64 ", but there are %" PRId64, what,
                             k / corners, given[k], points);
        copy[k] = (bw_index)given[k];
    }
    *result = copy;
    return BW_OK;
}

static bw_status check_points(bw_context *context, const bw_given_mesh *mesh)
{
    BW_SCRATCH(scratch, context);
    bool *used = NULL;
    BW_NEW(&scratch, used, mesh->point_count);
    for (bw_index k = 0; k < mesh->cell_count * (mesh->dimension + 1); k++)
        used[mesh->vertex[k]] = true;
    for (bw_index v = 0; v < mesh->point_count; v++)
        if (!used[v] || !isfinite(bw_length(bw_vec_at(mesh->point, v))))
            return BW_REFUSE(context, BW_NOWHERE, "point %d is %s", v, used[v] ? "not finite" : "in no cell");
    return BW_OK;
}

bw_status bw_case_copy_mesh(bw_case *description, int dimension, int64_t point_count, const double *points,
                            int64_t cell_count, const int64_t *cells)
{
    bw_pool *pool = &description->tree->pool;
    if (dimension < 1 || dimension > 3)
        return BW_REFUSE(pool->context, BW_NOWHERE, "a mesh has the dimension 1, 2 or 3, not %d", dimension);
    if (point_count < 2 || point_count > BW_MOST_VERTICES || !points)
        return BW_REFUSE(pool->context, BW_NOWHERE, "from 2 to %d points are needed", BW_MOST_VERTICES);
    bw_given_mesh mesh = {dimension, (bw_index)point_count, (bw_index)cell_count, points};
    double *copy = NULL;
    BW_TRY(copy_vertices(pool, "cell", cells, cell_count, dimension + 1, point_count, &mesh.vertex));
    BW_TRY(check_points(pool->context, &mesh));
    BW_NEW(pool, copy, 3 * point_count);
    mesh.point = memcpy(copy, points, 3 * (size_t)point_count * sizeof *copy);
    description->given = mesh;
    return BW_OK;
}

bw_status bw_case_copy_boundary(bw_case *description, const char *name, int64_t facet_count,
                                const int64_t *facets)
{
    bw_pool *pool = &description->tree->pool;
    bw_given_mesh *mesh = &description->given;
    if (mesh->dimension == 0 || !name || !*name)
        return BW_REFUSE(pool->context, BW_NOWHERE,
                         "a boundary needs a name, and a mesh from bw_case_set_mesh");
    bw_given_boundary boundary = {bw_tree_keep(description->tree, name), (bw_index)facet_count};
    BW_TRY(description->tree->status);
    BW_TRY(copy_vertices(pool, "facet", facets, facet_count, mesh->dimension, mesh->point_count,
                         &boundary.vertex));
    BW_RESERVE(pool, mesh->boundary, mesh->boundary_count + 1);
    mesh->boundary[mesh->boundary_count++] = boundary;
    return BW_OK;
}

static bw_status add_simplices(bw_soup *soup, int dimension, const bw_index *vertex, bw_index count, int set)
{
    BW_TRY(bw_soup_reserve(soup, dimension, count));
    for (bw_index k = 0; k < count; k++)
        BW_TRY(bw_soup_add(soup, bw_simplex_kind(dimension), vertex + (size_t)k * (size_t)(dimension + 1),
                           (bw_label){set, k}));
    return BW_OK;
}

bw_status bw_soup_of_given(bw_soup *soup, const bw_given_mesh *given)
{
    BW_TRY(bw_soup_reserve_nodes(soup, given->point_count));
    soup->node_count = given->point_count;
    for (bw_index v = 0; v < given->point_count; v++) {
        bw_vec_store(soup->point, v, bw_vec_at(given->point, v));
        soup->node_tag[v] = v;
    }
    for (int b = 0, set = 0; b < given->boundary_count; b++) {
        const bw_given_boundary *boundary = &given->boundary[b];
        BW_TRY(bw_groups_name(soup->pool, &soup->groups, given->dimension - 1, b + 1, boundary->name, &set));
        BW_TRY(add_simplices(soup, given->dimension - 1, boundary->vertex, boundary->count, set));
    }
    return add_simplices(soup, given->dimension, given->vertex, given->cell_count, 0);
}
