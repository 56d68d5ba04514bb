/* Masses and stiffness, gathered row by row. */
#pragma once

#include "kernels/rows/flux.h"

typedef enum { BW_ISOTROPIC, BW_TENSOR, BW_DISPERSION } bw_diffusion_kind;

typedef struct {
    bw_diffusion_kind kind;
    const double
        *part[9]; /* by cell, or NULL for 0: D; a tensor by rows; or molecular, longitudinal, transverse */
    const double *velocity; /* b_K, for dispersion */
    const double *weight;   /* the capacity of each cell, which multiplies its stiffness; or NULL */
} bw_diffusivity;

BW_ROW double bw_diffusivity_part(const bw_diffusivity *d, int k, bw_index cell)
{
    return d->part[k] ? BW_READ(d->part[k][cell]) : 0;
}

/* D g. Dispersion is Scheidegger's: D = (molecular + transverse |b|) I + (longitudinal - transverse) b b /
 * |b|. */
BW_ROW bw_vec bw_diffuse(const bw_diffusivity *d, bw_index cell, bw_vec g)
{
    const double first = bw_diffusivity_part(d, 0, cell);
    if (d->kind == BW_ISOTROPIC)
        return bw_times(first, g);
    if (d->kind == BW_DISPERSION) {
        const bw_vec b = bw_vec_at(d->velocity, cell);
        const double speed = bw_length(b), along = bw_diffusivity_part(d, 1, cell),
                     across = bw_diffusivity_part(d, 2, cell);
        return bw_plus(bw_times(first + across * speed, g),
                       bw_times(speed > 0 ? (along - across) * bw_dot(b, g) / speed : 0, b));
    }
    double row[3];
    for (int r = 0; r < 3; r++)
        row[r] =
            bw_dot(g, bw_vec_of(bw_diffusivity_part(d, 3 * r, cell), bw_diffusivity_part(d, 3 * r + 1, cell),
                                bw_diffusivity_part(d, 3 * r + 2, cell)));
    return bw_vec_of(row[0], row[1], row[2]);
}

/* A cell's diffusivity as one number. Of a tensor, the greatest across any of the cell's facets. */
BW_ROW double bw_cell_diffusivity(const bw_diffusivity *d, bw_index cell, const bw_shape *shape, int corners)
{
    double greatest = 0;
    BW_EACH_CORNER (a, corners) {
        const bw_vec g = shape->gradient[a];
        greatest = bw_max(greatest, bw_dot(bw_diffuse(d, cell, g), g) / bw_dot(g, g));
    }
    return greatest;
}

/* |K| s (D grad l_a) . grad l_b, with the same bits for (b, a). */
BW_ROW double bw_cell_stiffness(const bw_diffusivity *d, bw_index cell, const bw_shape *shape, int a, int b)
{
    return (d->weight ? BW_READ(d->weight[cell]) * shape->measure : shape->measure) *
           bw_dot(bw_diffuse(d, cell, bw_gradient(shape, a < b ? a : b)), bw_gradient(shape, a < b ? b : a));
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    bw_diffusivity diffusivity;
    bw_index owned; /* the ghosts after these rows get only their diagonal */
    double *stiffness, *diagonal;
} bw_stiffness_args;

BW_ROW void bw_stiffness_row(const bw_stiffness_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    const bw_rows none = {0, 0, 0, 0, 0, 0, 0, 0}, row = i < a->owned ? bw_row_at(&p->layout, i) : none;
    double diagonal = 0;
    bw_clear_entries(row, a->stiffness);
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        const bw_shape shape = bw_shape_of(p->cells, c.cell);
        for (int j = 0; j + 1 < p->cells.corners; j++) {
            const double entry = bw_cell_stiffness(&a->diffusivity, c.cell, &shape, c.own, j + (j >= c.own));
            if (i < a->owned)
                a->stiffness[bw_entry(row, c.slot[j])] += entry;
            diagonal -= entry;
        }
    }
    a->diagonal[i] = diagonal;
}

typedef struct BW_BY_NAME {
    bw_layout layout;
    const double *diagonal;
    double *stiffness;
    double *obtuse; /* for each row, how many of its k_ij are positive */
} bw_tidy_stiffness_args;

/* Across a right angle k_ij is 0, but rounding in the coordinates gives it a sign. So an entry below this
 * fraction of the diagonal does not count as positive. */
#define BW_RIGHT_ANGLE 1e-10

BW_ROW void bw_tidy_stiffness_row(const bw_tidy_stiffness_args *a, bw_index i)
{
    const bw_rows row = bw_row_at(&a->layout, i);
    double obtuse = 0;
    BW_EACH_ENTRY (e, row) {
        if (a->stiffness[e] > 0 &&
            a->stiffness[e] <
                BW_RIGHT_ANGLE * bw_min(a->diagonal[i], a->diagonal[bw_column(&a->layout, row, e)]))
            a->stiffness[e] = 0;
        obtuse += a->stiffness[e] > 0;
    }
    a->obtuse[i] = obtuse;
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const double *measure; /* of each cell */
    double factor;
    double *sum;
} bw_edge_measure_args;

/* `factor` times the measure of the cells on each edge. */
BW_ROW void bw_edge_measure_row(const bw_edge_measure_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    const bw_rows row = bw_row_at(&p->layout, i);
    bw_clear_entries(row, a->sum);
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        for (int j = 0; j + 1 < p->cells.corners; j++)
            a->sum[bw_entry(row, c.slot[j])] += a->factor * a->measure[c.cell];
    }
}
