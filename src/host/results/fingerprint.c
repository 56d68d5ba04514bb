/* Hashes of a problem and of a mesh. Checkpoints store them, so their definitions must never change. */
#include "host/results/simulation.h"

#include <string.h>

static uint64_t hash_text(const char *text)
{
    uint64_t hash = 0;
    for (; *text; text++)
        hash = bw_is_space(*text) ? hash : bw_hash_mix(hash, (unsigned char)*text);
    return hash;
}

static bool is_exact_solution(const bw_node *node)
{
    const bw_node *species = bw_child(&node->tree->root, "species");
    for (const bw_node *each = bw_child_at(species, 0); each && bw_equal(node->key, "exact");
         each = each->next)
        if (bw_child(each, "exact") == node)
            return true;
    return false;
}

/* A map's order does not count, and neither does a file's path: its values are hashed when they are read.
 * All the texts are collected in `used`. */
static uint64_t hash_node(const bw_node *node, bw_text *used)
{
    if (node->kind == BW_NULL || bw_equal(node->key, "file") || is_exact_solution(node))
        return 0;
    uint64_t hash = hash_text(node->text);
    bw_text_list(used, node->text);
    BW_EACH (child, node)
        hash =
            node->kind == BW_MAP ? hash + hash_node(child, used) : bw_hash_mix(hash, hash_node(child, used));
    return bw_hash_mix(hash_text(node->key), hash);
}

/* A definition counts only if the equation mentions it, so that one that gives the end time may change. */
bw_status bw_hash_case(const bw_case *description, uint64_t *hash)
{
    static const char *const stating[] = {"velocity",    "diffusivity", "reaction", "source", "initial",
                                          "boundary",    "form",        "scheme",   "points", "capacity",
                                          "retardation", "species",     NULL};
    const bw_node *root = &description->tree->root, *define = bw_child(root, "define");
    BW_SCRATCH(scratch, description->tree->pool.context);
    bw_text used = {.pool = &scratch};
    bool *counted = NULL;
    BW_NEW(&scratch, counted, define ? define->count : 0);
    *hash = 0;
    BW_EACH (child, root)
        *hash += bw_find_name(child->key, stating) >= 0 ? hash_node(child, &used) : 0;
    const bw_node *mesh = bw_child(root, "mesh"), *radial = mesh ? bw_child(mesh, "radial") : NULL;
    *hash += radial ? hash_node(radial, &used) : 0;
    for (size_t searched = 0; define && searched < used.size && used.status == BW_OK;) {
        const size_t from = searched;
        bool *done = counted;
        searched = used.size;
        BW_EACH (entry, define) {
            if (!*done && strstr(used.data + from, entry->key)) {
                *hash += bw_child(entry, "table") /* whose values are hashed where they are used */
                             ? hash_text(entry->key)
                             : bw_hash_mix(hash_node(entry, &used), hash_text(entry->text));
                *done = true;
            }
            done++;
        }
    }
    return used.status;
}

uint64_t bw_hash_point(const bw_mesh *mesh, bw_index vertex)
{
    return bw_hash_bytes((uint64_t)mesh->key[vertex], mesh->point + 3 * (size_t)vertex, 3 * sizeof(double));
}

/* A cell, or the facet of it that lies opposite corner `without`. */
static uint64_t hash_simplex(const bw_mesh *mesh, bw_index cell, int without, const uint64_t *of_set, int set)
{
    uint64_t sum = 0;
    for (int a = 0; a <= mesh->dimension; a++)
        sum += a == without ? 0 : bw_hash_point(mesh, bw_cell_vertices(bw_mesh_cells(mesh), cell)[a]);
    return bw_owns_cell(mesh, cell) ? bw_hash_mix(bw_hash_mix(sum, of_set[set]), 0) : 0;
}

static bw_status hash_mesh(const bw_mesh *mesh, uint64_t *hash)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const int corners = mesh->dimension + 1;
    uint64_t *of_set = NULL, sum = 0;
    BW_NEW(&scratch, of_set, mesh->groups.set_count + 1);
    for (int set = 1; set <= mesh->groups.set_count; set++)
        BW_EACH_IN_SET (member, &mesh->groups, set)
            of_set[set] += hash_text(mesh->groups.group[member->group].name);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        sum += hash_simplex(mesh, cell, -1, of_set, mesh->cells.set[cell]);
    for (bw_index f = 0; f < mesh->facet_count; f++)
        sum += hash_simplex(mesh, mesh->facet_corner[f] / corners, mesh->facet_corner[f] % corners, of_set,
                            mesh->facet_set[f]);
    double half[] = {(double)(sum & UINT32_MAX), (double)(sum >> 32)}; /* these add up exactly */
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, half, 2));
    *hash = (uint64_t)half[0] + ((uint64_t)half[1] << 32);
    return BW_OK;
}

bw_status bw_simulation_mesh_hash(bw_simulation *simulation, uint64_t *hash)
{
    if (simulation->mesh_hash == 0)
        BW_TRY(hash_mesh(&simulation->mesh, &simulation->mesh_hash));
    *hash = simulation->mesh_hash;
    return BW_OK;
}
