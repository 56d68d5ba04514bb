/* The names `lon` and `lat`, on a mesh that was given in degrees. They become definitions like the case's
 * own, which undo the projection as bw_map_to_degrees does. */
#include "host/case/keys.h"
#include "host/formats/formats.h"

#define SQUARE "(x^2 + y^2)/%1$s^2"
#define EAST "(x/%1$s*sqrt(1 - " SQUARE "/4))"
#define NORTH "(y/%1$s*sqrt(1 - " SQUARE "/4))"
#define UP "(1 - " SQUARE "/2)"
#define TILT "(%2$s*pi/180)"

static void write_formula(const bw_map_projection *map, bool latitude, bw_text *formula)
{
    const bw_phrase radius = bw_exact(BW_EARTH_RADIUS), centre = bw_exact(map->latitude);
    if (latitude)
        bw_text_printf(formula, "180/pi*asin(cos" TILT "*" NORTH " + sin" TILT "*" UP ")", radius.text,
                       centre.text);
    else
        bw_text_printf(formula, "%3$s + 180/pi*atan2(" EAST ", cos" TILT "*" UP " - sin" TILT "*" NORTH ")",
                       radius.text, centre.text, bw_exact(map->longitude).text);
}

/* The case's own map stays as it is. The new one leads on to its entries. */
static bw_status prepend(bw_pool *pool, const bw_node *mesh, const char *name, const bw_text *formula,
                         const bw_node **define)
{
    bw_node *node = NULL;
    BW_TRY(formula->status);
    BW_NEW(pool, node, 2);
    node[0] = *define ? **define : (bw_node){BW_MAP, "define", "", .place = mesh->place, .tree = mesh->tree};
    node[1] = (bw_node){BW_TEXT,           name, formula->data, .place = mesh->place, .next = node[0].first,
                        .tree = mesh->tree};
    node[0].first = &node[1];
    node[0].count++;
    *define = node;
    return BW_OK;
}

bw_status bw_define_degrees(bw_problem *problem, const bw_node *root, const bw_node **define)
{
    static const char *const names[] = {"lon", "lat"};
    const bw_node *mesh = bw_given(root, "mesh"),
                  *file = mesh && mesh->kind == BW_MAP ? bw_given(mesh, "file") : mesh;
    bw_map_projection map = {0};
    const char *path = NULL;
    if (!file || file->kind != BW_TEXT || (*define && (*define)->kind != BW_MAP))
        return BW_OK;
    for (int k = 0; k < BW_COUNT(names); k++) {
        bw_text formula = {.pool = problem->pool};
        if (bw_child(*define, names[k]) || !bw_mentions(root, names[k]))
            continue;
        if (!path) {
            BW_TRY(bw_read_path(problem, file, &path));
            BW_TRY(bw_read_projection(problem->pool->context, path, &map));
        }
        if (!map.used)
            return BW_OK;
        write_formula(&map, k == 1, &formula);
        BW_TRY(prepend(problem->pool, mesh, names[k], &formula, define));
    }
    return BW_OK;
}
