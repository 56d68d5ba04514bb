#include "host/results/rates.h"
#include "host/fem/throughflow.h"
#include "host/stepping/held_rates.h"

#define TRICKLE 1e-9 /* of all that passes: a boundary's flow that is only rounding */

static bw_status measure_passages(bw_pool *pool, bw_simulation *s, const double **outward,
                                  bw_passage **passage)
{
    const bw_domain *domain = &s->model.domain;
    if (!s->problem.time.steady)
        BW_TRY(bw_take_present_data(&s->stepper));
    BW_TRY(
        bw_device_view(domain->device, pool, s->model.flow.outward, (size_t)bw_face_count(domain), outward));
    return bw_measure_passages(pool, s->model.flow.boundary, *outward, passage);
}

static double throughput_of(const bw_boundary *boundary, const bw_passage *passage)
{
    double in = 0, out = 0;
    for (int account = 0; account < boundary->account_count; account++) {
        in += passage[account].in;
        out += passage[account].out;
    }
    return fmax(in, out);
}

bw_status bw_measure_throughput(bw_simulation *s, double *flow)
{
    BW_SCRATCH(scratch, s->pool.context);
    const double *outward = NULL;
    bw_passage *passage = NULL;
    BW_TRY(measure_passages(&scratch, s, &outward, &passage));
    *flow = throughput_of(s->model.flow.boundary, passage);
    return BW_OK;
}

static bw_status add_means(const bw_boundary *boundary, const double *u, const double *outward,
                           const bw_passage *passage, bw_boundary_rate *rate)
{
    const bw_domain *domain = boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_faces faces = {
        .kind = boundary->kind, .outward = outward, .advective = boundary->faces.advective};
    const double trickle = TRICKLE * throughput_of(boundary, passage);
    double(*sum)[2] = NULL; /* of the weighted values, and of the weights */
    BW_NEW(&scratch, sum, boundary->account_count);
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bw_index node = bw_face_node(domain, face),
                       account = boundary->facet_account[face / domain->nodes.faces_per_facet];
        if (node >= domain->nodes.owned)
            continue;
        const double weight = passage[account].in + passage[account].out > trickle
                                  ? fabs(bw_face_flow(&faces, face))
                                  : bw_face_measure(domain, face);
        sum[account][0] += weight * u[node];
        sum[account][1] += weight;
    }
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, *sum, 2 * (size_t)boundary->account_count));
    for (int account = 0; account < boundary->account_count; account++)
        rate[account].mean = sum[account][1] > 0 ? sum[account][0] / sum[account][1] : 0;
    return BW_OK;
}

/* The terms that the budget sums over time. `u` is read before a trial step can touch it. */
static bw_status add_fluxes(bw_simulation *s, bw_scheme *scheme, const double *u, bw_boundary_rate *rate)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_boundary *boundary = &scheme->species->boundary;
    const bw_index portions = boundary->owned_portion_count;
    bw_portion *portion = NULL;
    double *of_portion = NULL, *flux = NULL;
    BW_NEW(&scratch, portion, portions);
    BW_NEW(&scratch, of_portion, portions);
    BW_NEW(&scratch, flux, boundary->account_count + boundary->points.count);
    BW_TRY(
        bw_device_download(&s->device, portion, boundary->rows.portion, (size_t)portions * sizeof *portion));
    for (bw_index t = 0; t < portions; t++)
        of_portion[t] = portion[t].supply - portion[t].uptake * u[boundary->portion_row[t]];
    BW_TRY(bw_find_held_rates(&s->stepper, scheme, of_portion));
    for (bw_index t = 0; t < portions; t++)
        flux[boundary->portion_account[t]] += of_portion[t];
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, flux, (size_t)boundary->account_count));
    for (int account = 0; account < boundary->account_count; account++)
        rate[account].flux = flux[account];
    return BW_OK;
}

bw_status bw_measure_rates(bw_pool *pool, bw_simulation *s, const bw_state *state, bw_boundary_rate **rate)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_boundary *boundary = s->model.flow.boundary;
    const double *outward = NULL;
    bw_passage *passage = NULL;
    BW_NEW(pool, *rate, boundary->account_count);
    BW_TRY(measure_passages(&scratch, s, &outward, &passage));
    /* A steady state's budget is of rates already. */
    for (int account = 0; account < boundary->account_count; account++)
        (*rate)[account] = (bw_boundary_rate){passage[account].in - passage[account].out,
                                              state ? state->boundary[account] : 0};
    if (!state)
        return BW_OK;
    BW_TRY(add_means(boundary, state->u, outward, passage, *rate));
    return s->problem.time.steady ? BW_OK : add_fluxes(s, state->scheme, state->u, *rate);
}

bw_status bw_report_rates(bw_simulation *s, const bw_state *state, bw_node *root)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_boundary *boundary = s->model.flow.boundary;
    bw_boundary_rate *rate = NULL;
    BW_TRY(bw_measure_rates(&scratch, s, state, &rate));
    bw_node *rates = bw_add(root, "rates", BW_MAP);
    for (int account = 0; account < boundary->account_count; account++) {
        bw_node *entry = bw_add(rates, boundary->account[account], BW_MAP);
        bw_add_number(entry, "flow", rate[account].flow);
        bw_add_number(state ? entry : NULL, "flux", rate[account].flux);
        bw_add_number(state ? entry : NULL, "mean", rate[account].mean);
    }
    return BW_OK;
}
