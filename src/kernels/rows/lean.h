/* Dirichlet rows in a step that is split between the kinetics and the transport.
 *
 * The kinetics' first half moves every value, and their second half will move it as far again. Were the
 * boundary held at its given value g meanwhile, the transport would see a kink beside it, and be of first
 * order. So a Dirichlet row leans as the rows beside it do: its course runs from g + lean to g - lean. */
#pragma once

#include "kernels/rows/boundary.h"

typedef enum {
    BW_LEAN_NOTE,   /* before the kinetics: keeps g in `lean` */
    BW_LEAN_NONE,   /* after them: goes back to g, as a first-order step needs */
    BW_LEAN_GENTLY, /* leans only if g - lean is near g, since an implicit stage takes that value itself */
    BW_LEAN_FULLY,  /* an explicit step takes only its rates from the course, and keeps its bounds */
    BW_LEAN_STAGE   /* in an implicit step: `value` becomes that of the course, at `fraction` of the step */
} bw_lean_action;

typedef struct BW_BY_NAME {
    bw_hold_args hold;
    bw_lean_action action;
    double fraction;
} bw_lean_args;

BW_ROW double bw_share_of_lean(bw_lean_action action, double given, double moved)
{
    if (action != BW_LEAN_GENTLY)
        return action == BW_LEAN_FULLY ? 1 : 0;
    return fabs(moved) < 0.3 * fabs(given) ? bw_min(2 - fabs(moved) / (0.15 * fabs(given)), 1) : 0;
}

BW_ROW void bw_lean_row(const bw_lean_args *a, bw_index b)
{
    bw_boundary_row *row = &a->hold.boundary.row[b];
    if (row->held_by < 0)
        return;
    if (a->action == BW_LEAN_NOTE) {
        row->lean = a->hold.u[row->row];
    } else if (a->action == BW_LEAN_STAGE) {
        const double given = row->earlier_value; /* which may have jumped since the step began */
        row->value =
            given + (1 - 2 * a->fraction) * bw_min(bw_max(row->lean, -0.3 * fabs(given)), 0.3 * fabs(given));
    } else {
        const double given = row->lean, moved = a->hold.u[row->row] - given;
        row->lean = bw_share_of_lean(a->action, given, moved) * moved;
        if (a->action != BW_LEAN_FULLY)
            bw_hold_at(&a->hold, row, given + row->lean);
    }
}
