#include "host/formats/ugrid/variables.h"

/* The standard names that we know, the best first. Some are ADCIRC's own. */
enum { U, V, DEPTH, SURFACE, BATHYMETRY, BED_LEVEL, MOST_NAMES = 8 };
static const char *const standard_names[][MOST_NAMES] = {
    [U] = {"barotropic_sea_water_x_velocity", "barotropic_eastward_sea_water_velocity",
           "sea_water_x_velocity", "eastward_sea_water_velocity", "eastward_water_velocity", "u_velocity"},
    [V] = {"barotropic_sea_water_y_velocity", "barotropic_northward_sea_water_velocity",
           "sea_water_y_velocity", "northward_sea_water_velocity", "northward_water_velocity", "v_velocity"},
    [DEPTH] = {"sea_floor_depth_below_sea_surface"},
    [SURFACE] = {"sea_surface_height", "sea_surface_height_above_geoid",
                 "sea_surface_height_above_mean_sea_level", "sea_surface_height_above_sea_level",
                 "water_surface_height_above_reference_datum"},
    [BATHYMETRY] = {"sea_floor_depth", "sea_floor_depth_below_geoid", "sea_floor_depth_below_mean_sea_level",
                    "sea_floor_depth_below_sea_level", "depth_below_geoid", "depth below geoid"},
    [BED_LEVEL] = {"altitude"}};

typedef struct {
    const bw_dataset *set;
    const bw_ugrid_topology *topology;
} source;

/* The dimensions decide where a variable lies, since its attributes `mesh` and `location` may be missing. */
static bw_ugrid_axes axes_of(source s, int variable)
{
    const bw_nc_variable *about = &s.set->variable[variable];
    bw_ugrid_axes axes = {.space = -1, .time = -1, .clock = -1};
    if (!about->is_number || about->rank > BW_NC_MOST_RANK)
        return axes;
    for (int k = 0; k < about->rank && axes.space < 0; k++)
        if (about->dimension[k] == s.topology->node_dimension ||
            about->dimension[k] == s.topology->faces.dimension)
            axes.space = k;
    if (axes.space < 0)
        return axes;
    axes.location = about->dimension[axes.space] == s.topology->node_dimension ? BW_AT_VERTICES : BW_AT_CELLS;
    axes.usable = true;
    for (int k = 0; k < about->rank; k++) {
        const int clock =
            k == axes.space || axes.time >= 0 ? -1 : bw_ugrid_clock_of(s.set, about->dimension[k]);
        axes.time = clock >= 0 ? k : axes.time;
        axes.clock = clock >= 0 ? clock : axes.clock;
        axes.usable &= k == axes.space || k == axes.time || about->length[k] == 1;
    }
    return axes;
}

static int rank_of_name(source s, int variable, int which)
{
    return bw_find_name(bw_dataset_text(s.set, variable, "standard_name").text, standard_names[which]);
}

/* The best variable of that kind on our mesh that lies where `beside` does, unless that is -1. One that
 * cannot be used, as with layers, is the last resort, so that it is refused by name. */
static int known_variable(source s, int which, int beside)
{
    int best = -1, least = 2 * MOST_NAMES;
    for (int v = 0; v < s.set->variable_count; v++) {
        const int rank = rank_of_name(s, v, which);
        if (rank < 0)
            continue;
        const bw_ugrid_axes axes = axes_of(s, v);
        const int cost = rank + (axes.usable ? 0 : MOST_NAMES);
        if (axes.space >= 0 && cost < least && (beside < 0 || axes.location == axes_of(s, beside).location)) {
            best = v;
            least = cost;
        }
    }
    return best;
}

static bw_recipe recipe_for_depth(source s)
{
    const int depth = known_variable(s, DEPTH, -1), surface = known_variable(s, SURFACE, -1);
    if (depth >= 0)
        return (bw_recipe){BW_ALONE, {depth}};
    const int bathymetry = known_variable(s, BATHYMETRY, surface);
    return bathymetry >= 0 ? (bw_recipe){BW_A_PLUS_B, {surface, bathymetry}}
                           : (bw_recipe){BW_A_MINUS_B, {surface, known_variable(s, BED_LEVEL, surface)}};
}

/* A variable that the file lacks is -1. */
static bw_recipe recipe_for(source s, const char *name)
{
    char pair[2][BW_VARIABLE_NAME_SIZE];
    if (bw_equal(name, BW_WATER_VELOCITY)) {
        const int u = known_variable(s, U, -1);
        return (bw_recipe){BW_VECTOR, {u, known_variable(s, V, u)}};
    }
    if (bw_equal(name, BW_WATER_DEPTH))
        return recipe_for_depth(s);
    if (bw_dataset_find(s.set, name) < 0 && bw_split_pair(name, pair))
        return (bw_recipe){BW_VECTOR, {bw_dataset_find(s.set, pair[0]), bw_dataset_find(s.set, pair[1])}};
    return (bw_recipe){BW_ALONE, {bw_dataset_find(s.set, name)}};
}

static bw_status refuse_field(source s, const char *name)
{
    BW_SCRATCH(scratch, s.set->pool.context);
    bw_text present = {.pool = &scratch};
    for (int v = 0; v < s.set->variable_count; v++)
        if (axes_of(s, v).usable && v != s.topology->coordinate[0] && v != s.topology->coordinate[1])
            bw_text_list(&present, s.set->variable[v].name);
    const char *list = bw_text_or(&present, "nothing");
    if (bw_equal(name, BW_WATER_VELOCITY))
        return BW_BAD_DATASET(s.set,
                              "no two variables have a velocity's standard_name, such as "
                              "sea_water_x_velocity; name them, as in field: \"u, v\"; it has: %s",
                              list);
    if (bw_equal(name, BW_WATER_DEPTH))
        return BW_BAD_DATASET(s.set,
                              "no variable has the standard_name %s, and no two those of a surface and a "
                              "bed; name the depth with `field`; it has: %s",
                              standard_names[DEPTH][0], list);
    return BW_BAD_DATASET(s.set, "it has no field \"%s\"; it has: %s", name, list);
}

static bw_status check_axes(source s, int variable, bw_ugrid_axes axes)
{
    const char *name = s.set->variable[variable].name;
    if (axes.space < 0)
        return BW_BAD_DATASET(s.set,
                              "variable \"%s\" is not numbers on the nodes or the faces of mesh \"%s\"", name,
                              s.set->variable[s.topology->variable].name);
    if (!axes.usable)
        return BW_BAD_DATASET(s.set,
                              "variable \"%s\" has layers, or another dimension that no variable gives "
                              "times for; only depth-averaged, 2D results are read",
                              name);
    return BW_OK;
}

bw_status bw_ugrid_find_field(const bw_dataset *set, const bw_ugrid_topology *topology, const char *name,
                              bw_ugrid_field *field)
{
    const source s = {set, topology};
    const bw_recipe recipe = recipe_for(s, name);
    const int a = recipe.variable[0], b = recipe.kind == BW_ALONE ? a : recipe.variable[1];
    if (a < 0 || b < 0)
        return refuse_field(s, name);
    *field = (bw_ugrid_field){recipe, {axes_of(s, a), axes_of(s, b)}, recipe.kind != BW_ALONE};
    for (int which = U; which <= DEPTH; which++)
        field->dries |= rank_of_name(s, a, which) >= 0;
    const bw_ugrid_axes *axes = field->axes;
    BW_TRY(check_axes(s, a, axes[0]));
    BW_TRY(check_axes(s, b, axes[1]));
    if (axes[0].location != axes[1].location ||
        (axes[0].clock >= 0 && axes[1].clock >= 0 && axes[0].clock != axes[1].clock))
        return BW_BAD_DATASET(set, "variables \"%s\" and \"%s\" are not given at the same places and times",
                              set->variable[a].name, set->variable[b].name);
    return BW_OK;
}
