/* Finds the boundary's facets, and gives them the groups of the marked facets. */
#include "host/mesh/mesh.h"

/* The corner opposite the facet with these vertices, in one of its cells; or -1. */
static bw_index find_facet(const bw_mesh *mesh, const bw_index *wanted)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    for (int k = 0; k < mesh->dimension; k++)
        if (wanted[k] < 0)
            return -1;
    for (bw_index s = mesh->stars.start[wanted[0]]; s < mesh->stars.start[wanted[0] + 1]; s++) {
        const bw_index first = bw_cell_of(cells, mesh->stars.corner[s]) * cells.corners;
        bw_index opposite = -1;
        int others = 0;
        for (bw_index corner = first; corner < first + cells.corners; corner++) {
            bool in_facet = false;
            for (int k = 0; k < mesh->dimension; k++)
                in_facet |= cells.vertex[corner] == wanted[k];
            others += !in_facet;
            opposite = in_facet ? opposite : corner;
        }
        if (others == 1)
            return opposite;
    }
    return -1;
}

static bw_status list_facets(bw_mesh *mesh, const bw_index *corner_of_marked)
{
    enum { UNNUMBERED = -1 };
    bw_index *across = mesh->across, count = 0;
    for (bw_index m = 0; m < mesh->marked.count; m++)
        if (corner_of_marked[m] >= 0 && across[corner_of_marked[m]] == BW_ACROSS_CUT)
            across[corner_of_marked[m]] = UNNUMBERED;
    BW_NEW(&mesh->pool, mesh->facet_corner, 1);
    for (bw_index corner = 0, corners = bw_corner_count(mesh); corner < corners; corner++) {
        if (across[corner] >= 0 || (across[corner] == BW_ACROSS_CUT && mesh->is_piece))
            continue;
        BW_RESERVE(&mesh->pool, mesh->facet_corner, count + 1);
        mesh->facet_corner[count] = corner;
        across[corner] = -1 - count++;
    }
    mesh->facet_count = count;
    BW_NEW(&mesh->pool, mesh->facet_set, count);
    return BW_OK;
}

bw_status bw_mesh_find_boundary(bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_index *corner = NULL;
    BW_NEW(&scratch, corner, mesh->marked.count);
    for (bw_index m = 0; m < mesh->marked.count; m++)
        corner[m] = find_facet(mesh, mesh->marked.vertex + (size_t)m * (size_t)mesh->dimension);
    BW_TRY(list_facets(mesh, corner));
    for (bw_index m = 0; m < mesh->marked.count; m++) {
        const int set = mesh->marked.set[m];
        if (corner[m] >= 0 && mesh->across[corner[m]] < 0) {
            BW_TRY(bw_set_unite(&mesh->pool, &mesh->groups, &mesh->facet_set[-1 - mesh->across[corner[m]]],
                                set));
            continue;
        }
        BW_EACH_IN_SET (member, &mesh->groups, set) {
            bw_group *group = &mesh->groups.group[member->group];
            ++*(corner[m] < 0 ? &group->unmatched : &group->inside);
        }
    }
    bw_simplices_release(&mesh->pool, &mesh->marked);
    return BW_OK;
}
