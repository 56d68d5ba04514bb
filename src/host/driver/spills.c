/* Spills. The steps end at each one's time, and the state at that time includes it. So the time alone says
 * which have been made, also in a checkpoint. */
#include "host/driver/driver.h"

double bw_next_stop(const bw_simulation *s, double target)
{
    double stop = target;
    BW_EACH_SPECIES (species, &s->model)
        for (int k = 0; k < species->spec->point_count; k++) {
            const bw_point_spec *point = &species->spec->point[k];
            if (point->kind == BW_SPILL && !bw_spill_is_due(point, s->stepper.at.time) &&
                point->time < target * (1 - BW_SAME_TIME))
                stop = fmin(stop, point->time);
        }
    return stop;
}

static void spill(const bw_species *species, int number)
{
    const bw_boundary *boundary = &species->boundary;
    const bw_point *point = &boundary->points.point[number];
    for (int k = 0; k < point->face_count; k++) {
        const bw_index row = point->node[k];
        bw_index portion = bw_lower_bound(boundary->portion_row, boundary->portion_count, row);
        while (boundary->portion_account[portion] != boundary->account_count + number)
            portion++;
        if (row < species->domain->nodes.owned)
            BW_LAUNCH(species->domain->device, spill, 1, .terms = species->terms, .row = row,
                      .portion = portion, .mass = point->weight[k] * point->spec->mass, .u = species->u);
    }
}

static bool spill_since(const bw_simulation *s, double earlier)
{
    bool any = false;
    BW_EACH_SPECIES (species, &s->model)
        for (int k = 0; k < species->spec->point_count; k++) {
            const bw_point_spec *point = &species->spec->point[k];
            if (point->kind != BW_SPILL || bw_spill_is_due(point, earlier) ||
                !bw_spill_is_due(point, s->stepper.at.time))
                continue;
            spill(species, k);
            any = true;
        }
    return any;
}

void bw_make_first_spills(bw_simulation *s)
{
    if (!s->started)
        spill_since(s, -1);
    s->started = true;
}

void bw_make_spills(bw_simulation *s, double earlier)
{
    if (!spill_since(s, earlier))
        return;
    bw_stepper_forget(&s->stepper);
    s->stepper.at.latest_dt = 0; /* automatic steps start short again, as at t = 0 */
}
