#include "host/formats/png/picture.h"
#include "host/base/comm.h"
#include "host/formats/png/scale.h"

#include <float.h>
#include <string.h>

enum {
    WIDEST = 760,
    TALLEST = 520,
    NARROWEST = 40,
    SHORTEST_BAR = 160,
    TOP = 56,
    BOTTOM = 62,
    BAR_GAP = 26,
    BAR_WIDTH = 20
};

#define DRY (-DBL_MAX) /* in place of a pixel's value */

typedef struct {
    const bw_picture *picture;
    int axis[3]; /* across, up, and toward the viewer */
    bw_scale across, up;
    int left, top;
    bw_canvas canvas;
} view;

/* The view looks along the mesh's shortest extent; for a line, across its longest. */
static void frame_view(view *v)
{
    const bw_picture *p = v->picture;
    const double extent[] = {p->high[0] - p->low[0], p->high[1] - p->low[1], p->high[2] - p->low[2]};
    const bool line = p->figure->cells.corners == 2;
    int depth = 2, longest = 0;
    for (int c = 0; c < 3; c++) {
        depth = extent[c] < 0.9 * extent[depth] ? c : depth;
        longest = extent[c] > extent[longest] ? c : longest;
    }
    memcpy(v->axis, (int[]){line ? longest : depth == 0, depth == 2 ? 1 : 2, depth}, sizeof v->axis);
    const double wide = extent[v->axis[0]], tall = extent[v->axis[1]],
                 zoom = fmin(WIDEST / wide, TALLEST / tall);
    const double margin = (p->most - p->least) / 20;
    v->across = bw_scale_of(p->low[v->axis[0]], p->high[v->axis[0]],
                            line ? WIDEST : (int)fmax(NARROWEST, zoom * wide), 110);
    v->up = line
                ? bw_scale_of(p->least - margin, p->most + margin, 400, 50)
                : bw_scale_of(p->low[v->axis[1]], p->high[v->axis[1]], (int)fmax(NARROWEST, zoom * tall), 60);
    v->left = bw_label_width(&v->up) + 50;
    v->top = TOP + (int)fmax(0, (SHORTEST_BAR - v->up.pixels) / 2.0);
}

static const double *values_of(const view *v)
{
    return v->picture->figure->field[v->picture->field].value;
}

static const char *species_of(const view *v)
{
    return v->picture->named ? v->picture->figure->field[v->picture->field].name : NULL;
}

static double slice_level(const view *v)
{
    return (v->picture->low[v->axis[2]] + v->picture->high[v->axis[2]]) / 2;
}

/* A point in pixels, with its depth measured from the slice. */
static bw_vec project(const view *v, bw_index point)
{
    const double *x = v->picture->figure->cells.point + 3 * (size_t)point;
    return bw_vec_of(bw_pixel_of(&v->across, x[v->axis[0]]) - 0.5, bw_pixel_of(&v->up, x[v->axis[1]]) - 0.5,
                     x[v->axis[2]] - slice_level(v));
}

static bool is_wet(const view *v, bw_index point)
{
    return !v->picture->capacity || v->picture->capacity[point] > v->picture->dry_below;
}

/* A triangle shows where it is nearest to the viewer, and a tetrahedron where the slice cuts it. */
static void paint_cell(const view *v, bw_index cell, double *value, double *depth)
{
    static const bw_index in_order[] = {0, 1, 2, 3};
    const bw_figure *figure = v->picture->figure;
    const int corners = figure->cells.corners;
    const bw_index *vertex = bw_cell_vertices(figure->cells, cell);
    bw_vec corner[4] = {{0}}, low = {HUGE_VAL, HUGE_VAL, HUGE_VAL}, high = bw_times(-1, low);
    double flat[12] = {0};
    for (int a = 0; a < corners; a++) {
        const bw_vec p = corner[a] = project(v, vertex[a]);
        bw_vec_store(flat, a, bw_vec_of(p.x, p.y, corners == 4 ? p.z : 0));
        low = bw_vec_of(bw_min(low.x, p.x), bw_min(low.y, p.y), bw_min(low.z, p.z));
        high = bw_vec_of(bw_max(high.x, p.x), bw_max(high.y, p.y), bw_max(high.z, p.z));
    }
    const int x0 = (int)bw_max(0, ceil(low.x - 1e-9)),
              x1 = (int)bw_min(v->across.pixels - 1, floor(high.x + 1e-9));
    const int y0 = (int)bw_max(0, ceil(low.y - 1e-9)),
              y1 = (int)bw_min(v->up.pixels - 1, floor(high.y + 1e-9));
    if (x0 > x1 || y0 > y1 || (corners == 4 && (low.z > 0 || high.z < 0)))
        return;
    const bw_shape shape = bw_shape_of((bw_cells){corners, flat, in_order}, 0);
    for (int y = y0; y <= y1; y++)
        for (int x = x0; x <= x1; x++) {
            const bw_vec offset = bw_minus(bw_vec_of(x, y, 0), bw_vec_at(flat, 0));
            double u = 0, z = 0, wet = 0;
            int a = 0;
            for (double weight = 0;
                 a < corners && (weight = (a == 0) + bw_dot(shape.gradient[a], offset)) >= -1e-9; a++) {
                u += weight * values_of(v)[vertex[a]];
                z += weight * corner[a].z;
                wet += weight * is_wet(v, vertex[a]);
            }
            const int at = y * v->across.pixels + x;
            if (a == corners && z >= depth[at]) {
                depth[at] = z;
                value[at] = wet >= 0.5 ? u : DRY;
            }
        }
}

static uint8_t shade_of(double fraction)
{
    return (uint8_t)(BW_GREYS + (int)(bw_min(1, bw_max(fraction, 0)) * (BW_SHADES - 1) + 0.5));
}

static bw_status paint_map(bw_pool *scratch, const view *v, const bw_scale *colours)
{
    const size_t count = (size_t)v->across.pixels * (size_t)v->up.pixels;
    double *value = NULL, *depth = NULL;
    BW_NEW(scratch, value, count);
    BW_NEW(scratch, depth, count);
    for (size_t k = 0; k < count; k++)
        value[k] = depth[k] = -HUGE_VAL;
    for (bw_index cell = 0; cell < v->picture->figure->cell_count; cell++)
        paint_cell(v, cell, value, depth);
    if (scratch->context->comm) {
        double *nearest = NULL;
        BW_NEW(scratch, nearest, count);
        memcpy(nearest, depth, count * sizeof *depth);
        BW_TRY(bw_comm_reduce(scratch->context, BW_GREATEST, nearest, count));
        for (size_t k = 0; k < count; k++)
            value[k] = depth[k] == nearest[k] ? value[k] : -HUGE_VAL;
        BW_TRY(bw_comm_reduce(scratch->context, BW_GREATEST, value, count));
    }
    for (int y = 0; y < v->up.pixels; y++)
        for (int x = 0; x < v->across.pixels; x++)
            if (value[y * v->across.pixels + x] > -HUGE_VAL)
                v->canvas.pixel[(v->top + v->up.pixels - 1 - y) * v->canvas.width + v->left + x] =
                    value[y * v->across.pixels + x] == DRY
                        ? BW_GREYS / 4
                        : shade_of(bw_pixel_of(colours, value[y * v->across.pixels + x]) / colours->pixels);
    return BW_OK;
}

static bw_status plot_line(bw_pool *scratch, const view *v)
{
    const bw_figure *figure = v->picture->figure;
    const size_t count = (size_t)v->canvas.width * (size_t)v->canvas.height;
    for (bw_index cell = 0; cell < figure->cell_count; cell++) {
        const bw_index *end = bw_cell_vertices(figure->cells, cell);
        const double bottom = v->top + v->up.pixels - 0.5;
        bw_draw_line(&v->canvas, v->left + project(v, end[0]).x,
                     bottom - bw_pixel_of(&v->up, values_of(v)[end[0]]), v->left + project(v, end[1]).x,
                     bottom - bw_pixel_of(&v->up, values_of(v)[end[1]]), 2.2,
                     is_wet(v, end[0]) || is_wet(v, end[1]) ? 1 : 0.25);
    }
    double *ink = NULL;
    BW_NEW(scratch, ink, count);
    for (size_t k = 0; k < count; k++)
        ink[k] = v->canvas.pixel[k];
    BW_TRY(bw_comm_reduce(scratch->context, BW_GREATEST, ink, count));
    for (size_t k = 0; k < count; k++)
        v->canvas.pixel[k] = (uint8_t)ink[k];
    return BW_OK;
}

/* Ticks beside a vertical edge at `x`, on its right if `side` is 1 and on its left if it is -1. */
static void label_upward(const view *v, const bw_scale *s, double x, double bottom, int side)
{
    double pixel = 0;
    bw_phrase label;
    for (int k = 0; bw_tick_at(s, k, &pixel, &label); k++) {
        const double y = round(bottom - pixel);
        bw_draw_line(&v->canvas, x, y, x + 5 * side, y, 1, 0.8);
        bw_draw_text(&v->canvas, x + 11 * side, y, BW_LABEL, side > 0 ? BW_FROM_LEFT : BW_FROM_RIGHT,
                     label.text);
    }
}

static void draw_axes(const view *v, bool line)
{
    const double left = v->left - 4, bottom = v->top + v->up.pixels + 3;
    double pixel = 0;
    bw_phrase label;
    bw_draw_line(&v->canvas, left, v->top, left, bottom, 1, 0.8);
    bw_draw_line(&v->canvas, left, bottom, v->left + v->across.pixels, bottom, 1, 0.8);
    label_upward(v, &v->up, left, v->top + v->up.pixels - 0.5, -1);
    for (int k = 0; bw_tick_at(&v->across, k, &pixel, &label); k++) {
        const double x = round(v->left + pixel - 0.5);
        bw_draw_line(&v->canvas, x, bottom, x, bottom + 5, 1, 0.8);
        bw_draw_text(&v->canvas, x, bottom + 17, BW_LABEL, BW_CENTRED, label.text);
    }
    bw_draw_text(&v->canvas, v->left + v->across.pixels / 2.0, bottom + 40, BW_TITLE, BW_CENTRED,
                 (char[]){(char)('x' + v->axis[0]), 0});
    bw_draw_text(&v->canvas, 18, v->top + v->up.pixels / 2.0, BW_TITLE, BW_CENTRED,
                 (char[]){(char)(line ? (species_of(v) ? ' ' : 'u') : 'x' + v->axis[1]), 0});
}

static void draw_colour_bar(const view *v, const bw_scale *colours)
{
    const int left = v->left + v->across.pixels + BAR_GAP;
    for (int y = 0; y < colours->pixels; y++)
        memset(&v->canvas.pixel[(TOP + colours->pixels - 1 - y) * v->canvas.width + left],
               shade_of((y + 0.5) / colours->pixels), BAR_WIDTH);
    label_upward(v, colours, left + BAR_WIDTH, TOP + colours->pixels - 0.5, 1);
    bw_draw_text(&v->canvas, left + BAR_WIDTH / 2.0, TOP - 16, BW_TITLE, BW_CENTRED,
                 species_of(v) ? "" : "u");
}

static void draw_title(const view *v)
{
    char title[192];
    size_t length = species_of(v) ? bw_format(title, sizeof title, "%s, ", species_of(v)) : 0;
    length += isnan(v->picture->time)
                  ? bw_format(title + length, sizeof title - length, "steady state")
                  : bw_format(title + length, sizeof title - length, "t = %.6g", v->picture->time);
    if (v->picture->figure->cells.corners == 4)
        bw_format(title + length, sizeof title - length, ", slice at %c = %.6g", 'x' + v->axis[2],
                  slice_level(v));
    bw_draw_text(&v->canvas, v->left, 22, BW_TITLE, BW_FROM_LEFT, title);
}

bw_status bw_picture_write(bw_context *context, const char *directory, const bw_picture *picture)
{
    BW_SCRATCH(scratch, context);
    const bool line = picture->figure->cells.corners == 2;
    view v = {picture};
    frame_view(&v);
    const bw_scale colours =
        bw_scale_of(picture->least, picture->most, (int)fmax(SHORTEST_BAR, v.up.pixels), 36);
    const int beside = line ? 50 : BAR_GAP + BAR_WIDTH + bw_label_width(&colours) + 28;
    v.canvas = (bw_canvas){(int)fmax(560, v.left + v.across.pixels + beside), TOP + colours.pixels + BOTTOM};
    BW_NEW(&scratch, v.canvas.pixel, v.canvas.width * v.canvas.height);
    BW_TRY(line ? plot_line(&scratch, &v) : paint_map(&scratch, &v, &colours));
    if (bw_rank(context) != 0)
        return BW_OK;
    draw_axes(&v, line);
    draw_title(&v);
    if (!line)
        draw_colour_bar(&v, &colours);
    return bw_canvas_write(context, directory, bw_file_for(BW_PICTURE_NAME, species_of(&v)).text, &v.canvas);
}
