/* A Selafin file's records as a mesh and as fields. */
#include "host/formats/selafin/selafin.h"
#include "host/formats/selafin/records.h"
#include "host/formats/water.h"

/* The variables that we know, in English and in French. */
enum { U, V, DEPTH, SURFACE, BOTTOM };
static const char *const known[][2] = {{"VELOCITY U", "VITESSE U"},
                                       {"VELOCITY V", "VITESSE V"},
                                       {"WATER DEPTH", "HAUTEUR D'EAU"},
                                       {"FREE SURFACE", "SURFACE LIBRE"},
                                       {"BOTTOM", "FOND"}};

typedef struct {
    bw_selafin layout;
    bw_recipe recipe;
    bw_snapshot mesh; /* without values */
} open_field;

static bw_status read_soup(const bw_raw_file *file, const bw_selafin *layout, bw_soup *soup)
{
    BW_SCRATCH(scratch, file->context);
    double *x = NULL, *y = NULL;
    bw_index *node = NULL;
    BW_TRY(bw_selafin_elements(&scratch, file, layout, &node));
    BW_TRY(bw_selafin_coordinates(&scratch, file, layout, 0, &x));
    BW_TRY(bw_selafin_coordinates(&scratch, file, layout, 1, &y));
    BW_TRY(bw_soup_reserve_nodes(soup, layout->node_count));
    for (bw_index k = 0; k < layout->node_count; k++) {
        bw_vec_store(soup->point, k, bw_vec_of(x[k], y[k], 0));
        soup->node_tag[k] = k + 1;
    }
    soup->node_count = layout->node_count;
    BW_TRY(bw_soup_reserve(soup, 2, (int64_t)layout->element_count * (layout->corners - 2)));
    for (bw_index e = 0; e < layout->element_count; e++, node += layout->corners)
        BW_TRY(bw_soup_add(soup, layout->corners == 3 ? BW_TRIANGLE : BW_QUADRANGLE, node,
                           (bw_label){.tag = e + 1}));
    return BW_OK;
}

bw_status bw_selafin_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    BW_RAW_FILE(file);
    bw_selafin layout;
    (void)request;
    BW_TRY(bw_raw_open(scratch.context, path, &file));
    BW_TRY(bw_selafin_scan(&scratch, &file, &layout));
    if (layout.is_partition)
        bw_warn(
            scratch.context, BW_IN_FILE(path),
            "it seems to be one part of a parallel run, whose cuts would count as boundary; give the file "
            "that TELEMAC merges from the parts");
    return bw_placed(scratch.context, read_soup(&file, &layout, soup), BW_IN_FILE(path));
}

static int variable_called(const bw_selafin *layout, const char *name)
{
    for (int v = 0; v < layout->variable_count; v++)
        if (bw_equal_but_for_case(layout->name[v], name))
            return v;
    return -1;
}

static int known_variable(const bw_selafin *layout, int which)
{
    const int english = variable_called(layout, known[which][0]);
    return english >= 0 ? english : variable_called(layout, known[which][1]);
}

/* A variable that the file lacks is -1. */
static bw_recipe recipe_for(const bw_selafin *layout, const char *field)
{
    char pair[2][BW_VARIABLE_NAME_SIZE];
    if (bw_equal(field, BW_WATER_VELOCITY))
        return (bw_recipe){BW_VECTOR, {known_variable(layout, U), known_variable(layout, V)}};
    if (bw_equal(field, BW_WATER_DEPTH) && known_variable(layout, DEPTH) >= 0)
        return (bw_recipe){BW_ALONE, {known_variable(layout, DEPTH)}};
    if (bw_equal(field, BW_WATER_DEPTH))
        return (bw_recipe){BW_A_MINUS_B, {known_variable(layout, SURFACE), known_variable(layout, BOTTOM)}};
    if (variable_called(layout, field) < 0 && bw_split_pair(field, pair))
        return (bw_recipe){BW_VECTOR, {variable_called(layout, pair[0]), variable_called(layout, pair[1])}};
    return (bw_recipe){BW_ALONE, {variable_called(layout, field)}};
}

static bw_status refuse_field(const bw_field_file *file, const bw_selafin *layout)
{
    BW_SCRATCH(scratch, file->pool.context);
    bw_text present = {.pool = &scratch};
    for (int v = 0; v < layout->variable_count; v++)
        bw_text_list(&present, layout->name[v]);
    const char *needs = bw_equal(file->field, BW_WATER_VELOCITY) ? ", which needs VELOCITY U and VELOCITY V"
                        : bw_equal(file->field, BW_WATER_DEPTH)
                            ? ", which needs WATER DEPTH, or FREE SURFACE and BOTTOM"
                            : "";
    return BW_REFUSE(scratch.context, BW_IN_FILE(file->path), "it has no field \"%s\"%s; it has: %s",
                     file->field, needs, bw_text_or(&present, "no variables"));
}

static bw_status list_snapshots(bw_field_file *file, const bw_raw_file *raw, const bw_selafin *layout)
{
    double first = 0;
    if (layout->snapshot_count == 0)
        return BW_REFUSE(raw->context, BW_IN_FILE(file->path), "it has a mesh, but no snapshot");
    for (int k = 0; k < layout->snapshot_count; k++) {
        double time = 0;
        BW_TRY(bw_selafin_time(raw, layout, k, &time));
        first = k == 0 ? time : first;
        BW_TRY(bw_add_next_snapshot(file, time - first));
    }
    return BW_OK;
}

bw_status bw_selafin_open_field(bw_field_file *file, const char *mesh_path)
{
    BW_RAW_FILE(raw);
    bw_soup soup = {.pool = &file->pool};
    open_field *field = NULL;
    (void)mesh_path;
    BW_NEW(&file->pool, field, 1);
    file->state = field;
    BW_TRY(bw_raw_open(file->pool.context, file->path, &raw));
    BW_TRY(bw_selafin_scan(&file->pool, &raw, &field->layout));
    field->recipe = recipe_for(&field->layout, file->field);
    if (field->recipe.variable[0] < 0 || field->recipe.variable[1] < 0)
        return refuse_field(file, &field->layout);
    BW_TRY(list_snapshots(file, &raw, &field->layout));
    BW_TRY(read_soup(&raw, &field->layout, &soup));
    bw_soup_choose_diagonals(&soup);
    field->mesh.location = BW_AT_VERTICES;
    return bw_snapshot_take_cells(&file->pool, file->path, &soup, &field->mesh);
}

bw_status bw_selafin_read_snapshot(bw_pool *pool, const bw_field_file *file, int number,
                                   bw_snapshot *snapshot)
{
    BW_SCRATCH(scratch, pool->context);
    BW_RAW_FILE(raw);
    const open_field *field = file->state;
    double *part[2] = {0};
    BW_TRY(bw_raw_open(scratch.context, file->path, &raw));
    for (int k = 0; k < bw_recipe_variables(field->recipe); k++)
        BW_TRY(bw_selafin_values(&scratch, &raw, &field->layout, file->entry[number].first,
                                 field->recipe.variable[k], &part[k]));
    *snapshot = field->mesh;
    return bw_recipe_apply(pool, field->recipe, part, field->layout.node_count, snapshot);
}
