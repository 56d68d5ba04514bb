#include "host/fem/throughflow.h"

#define SET_MISMATCH 1e-6 /* by which the flows that a case sets may fail to sum to 0 */
#define NEGLIGIBLE 1e-4   /* change, as a part of all that enters */

static int account_of(const bw_boundary *boundary, bw_index face)
{
    return boundary->facet_account[face / boundary->domain->nodes.faces_per_facet];
}

static bool lets_through(const bw_boundary *boundary, bw_index face)
{
    return boundary->faces.advective || boundary->kind[face] == BW_INFLOW || boundary->kind[face] == BW_VALUE;
}

static bool counts_here(const bw_boundary *boundary, bw_index face)
{
    return lets_through(boundary, face) &&
           bw_face_node(boundary->domain, face) < boundary->domain->nodes.owned;
}

bw_status bw_measure_passages(bw_pool *pool, const bw_boundary *boundary, const double *outward,
                              bw_passage **passage)
{
    BW_NEW(pool, *passage, boundary->account_count);
    for (bw_index face = 0; face < bw_face_count(boundary->domain); face++) {
        bw_passage *sum = &(*passage)[account_of(boundary, face)];
        if (!counts_here(boundary, face))
            continue;
        *(outward[face] > 0 ? &sum->out : &sum->in) += fabs(outward[face]);
        sum->measure += bw_face_measure(boundary->domain, face);
    }
    return bw_comm_reduce(pool->context, BW_SUM, (double *)*passage, 3 * (size_t)boundary->account_count);
}

/* ---- The flows that are wanted ---- */

/* -1 for a group that is not on the boundary. */
static bw_status find_account(const bw_boundary *boundary, const bw_flow_spec *spec, int *account)
{
    const bw_mesh *mesh = boundary->domain->mesh;
    BW_SCRATCH(scratch, mesh->pool.context);
    const char *name = spec->name;
    bool *chosen = NULL;
    BW_NEW(&scratch, chosen, mesh->groups.count);
    if (!bw_equal(name, "default"))
        BW_TRY(bw_choose_groups(mesh, mesh->dimension - 1, name, spec->place, chosen));
    for (int g = 0; g < mesh->groups.count; g++)
        name = chosen[g] ? mesh->groups.group[g].name : name;
    *account = boundary->account_count - 1;
    while (*account >= 0 && !bw_equal(boundary->account[*account], name))
        --*account;
    return BW_OK;
}

bw_status bw_throughflow_start(bw_throughflow *through)
{
    const bw_boundary *boundary = through->boundary;
    const bw_velocity_spec *velocity = &boundary->domain->problem->velocity;
    bw_pool *pool = boundary->domain->pool;
    BW_NEW(pool, through->wanted, boundary->account_count);
    BW_NEW(pool, through->wells, through->parts);
    for (int k = 0; k < velocity->flow_count; k++) {
        const bw_flow_spec *spec = &velocity->flow[k];
        int account = 0;
        BW_TRY(find_account(boundary, spec, &account));
        if (account < 0)
            return BW_REFUSE(pool->context, spec->place, "\"%s\" is not on the boundary of %s", spec->name,
                             boundary->domain->mesh->name);
        if (through->wanted[account].set)
            return BW_REFUSE(pool->context, spec->place, "\"%s\" and \"%s\" are the same group", spec->name,
                             through->wanted[account].set->name);
        through->wanted[account].set = spec;
    }
    return BW_OK;
}

/* A face's new flow out, where `inward` is to enter its boundary in all. The faces that flow the right way
 * are scaled, which keeps the profile and any backflow. If there are none, the flow is even. */
static double imposed(bw_passage had, double inward, double outward, double measure)
{
    const double along = inward > 0 ? had.in : had.out, against = inward > 0 ? had.out : had.in;
    if (inward == 0 || along <= BW_TRICKLE * fabs(inward))
        return -inward * measure / had.measure;
    return outward * inward < 0 ? outward * (fabs(inward) + against) / along : outward;
}

bw_status bw_throughflow_impose(const bw_throughflow *through, double *outward)
{
    const bw_boundary *boundary = through->boundary;
    BW_SCRATCH(scratch, boundary->domain->pool->context);
    bw_passage *had = NULL;
    BW_TRY(bw_measure_passages(&scratch, boundary, outward, &had));
    for (int account = 0; account < boundary->account_count; account++) {
        const bw_flow_spec *set = through->wanted[account].set;
        if (set && set->inward != 0 && had[account].measure == 0)
            return BW_REFUSE(scratch.context, set->place,
                             "no fluid can pass \"%s\": it is closed, or has a flux or an exchange, or its "
                             "facets count under another group; give it `open`, an `inflow` or a `value`",
                             set->name);
    }
    for (bw_index face = 0; face < bw_face_count(boundary->domain); face++) {
        const bw_wanted_flow *wanted = &through->wanted[account_of(boundary, face)];
        if (wanted->set && lets_through(boundary, face))
            outward[face] = imposed(had[account_of(boundary, face)], wanted->set->inward, outward[face],
                                    bw_face_measure(boundary->domain, face));
    }
    return BW_OK;
}

/* ---- Matching the outflow to the inflow ---- */

/* One connected part. Wells and flows that the case sets are apart from the free ones. All are doubles, as
 * above. */
typedef struct {
    double free_in, free_out, set_in, set_out;
    double room_in, room_out; /* the sums of spare_weight */
} part_flows;

typedef struct {
    double free_in, free_out, set_out; /* factors */
    double spare;                      /* the flow out through faces that had none, for each unit of weight */
} remedy;

typedef struct {
    bw_throughflow *through;
    const bw_passage *passage;
} balance;

/* A face's share of a flow that has to leave, or to enter, where there is none yet. Boundaries without a
 * condition have none, since they may be walls. */
static double spare_weight(const balance *b, bw_index face, bool leaves)
{
    const bw_boundary *boundary = b->through->boundary;
    const bw_domain *domain = boundary->domain;
    const bw_wanted_flow *wanted = &b->through->wanted[account_of(boundary, face)];
    const bw_passage *passage = &b->passage[account_of(boundary, face)];
    const bw_condition *given =
        &boundary->spec->condition[boundary->facet_condition[face / domain->nodes.faces_per_facet]];
    if (wanted->set || !lets_through(boundary, face))
        return 0;
    const bool open =
        !given->unstated && given->kind == BW_INFLOW && (!leaves || bw_expr_is_zero(given->value));
    return open && (leaves ? passage->in <= passage->out : passage->out <= passage->in)
               ? bw_face_measure(domain, face)
               : 0;
}

static bw_status sum_parts(bw_pool *pool, const balance *b, const double *outward, part_flows **sums)
{
    const bw_throughflow *through = b->through;
    const bw_boundary *boundary = through->boundary;
    BW_NEW(pool, *sums, through->parts);
    for (bw_index face = 0; face < bw_face_count(boundary->domain); face++) {
        if (!counts_here(boundary, face))
            continue;
        part_flows *sum = &(*sums)[through->part[bw_face_node(boundary->domain, face)]];
        if (through->wanted[account_of(boundary, face)].set)
            *(outward[face] > 0 ? &sum->set_out : &sum->set_in) += fabs(outward[face]);
        else
            *(outward[face] > 0 ? &sum->free_out : &sum->free_in) += fabs(outward[face]);
        sum->room_in += spare_weight(b, face, false);
        sum->room_out += spare_weight(b, face, true);
    }
    return bw_comm_reduce(pool->context, BW_SUM, (double *)*sums,
                          sizeof(part_flows) / sizeof(double) * (size_t)through->parts);
}

static bw_status refuse_imbalance(const bw_domain *domain, part_flows f)
{
    if (f.set_out == 0)
        return BW_REFUSE(domain->pool->context, domain->problem->velocity.place,
                         "the flow cannot be projected: %.3g enters, and nothing leaves; "
                         "give the outlet an open boundary, or close the inlet",
                         f.free_in + f.set_in);
    return BW_REFUSE(domain->pool->context, domain->problem->velocity.place,
                     "the flow cannot be projected: with `flows` and any wells, %.7g enters and %.7g leaves; "
                     "make them sum "
                     "to 0, or leave one open boundary out of them",
                     f.free_in + f.set_in, f.set_out);
}

/* The free outlets give way first, and then the free inlets. */
static bw_status find_remedy(bw_throughflow *through, part_flows f, double within, remedy *r)
{
    const double in = f.free_in + f.set_in, excess = in - f.set_out,
                 room = excess > 0 ? f.room_out : f.room_in;
    *r = (remedy){.free_in = 1, .set_out = 1};
    if (excess >= 0 && f.free_out > BW_TRICKLE * excess)
        r->free_out = excess / f.free_out;
    else if (f.set_out > f.set_in && f.free_in > BW_TRICKLE * f.set_out)
        *r = (remedy){(f.set_out - f.set_in) / f.free_in, 0, 1};
    else if (f.set_in + f.set_out == 0 && in <= BW_TRICKLE * within)
        r->free_in = 0;
    else if (fabs(excess) <= SET_MISMATCH * f.set_out)
        r->set_out = in / f.set_out;
    else if (room > 0)
        r->spare = excess / room;
    else
        return refuse_imbalance(through->boundary->domain, f);
    return BW_OK;
}

static bw_status match(bw_throughflow *through, const double *within, double *outward)
{
    const bw_boundary *boundary = through->boundary;
    BW_SCRATCH(scratch, boundary->domain->pool->context);
    bw_passage *passage = NULL;
    part_flows *sums = NULL;
    remedy *of_part = NULL;
    BW_TRY(bw_measure_passages(&scratch, boundary, outward, &passage));
    const balance b = {through, passage};
    BW_TRY(sum_parts(&scratch, &b, outward, &sums));
    BW_NEW(&scratch, of_part, through->parts);
    for (bw_index p = 0; p < through->parts; p++) {
        sums[p].set_in += through->wells[p][0];
        sums[p].set_out += through->wells[p][1];
        BW_TRY(find_remedy(through, sums[p], within[p], &of_part[p]));
    }
    for (bw_index face = 0; face < bw_face_count(boundary->domain); face++) {
        const remedy *r = &of_part[through->part[bw_face_node(boundary->domain, face)]];
        if (through->wanted[account_of(boundary, face)].set)
            outward[face] *= outward[face] > 0 ? r->set_out : 1;
        else
            outward[face] *= outward[face] > 0 ? r->free_out : r->free_in;
        if (r->spare != 0)
            outward[face] += r->spare * spare_weight(&b, face, r->spare > 0);
    }
    return BW_OK;
}

/* Once for each boundary. One whose flow the case sets gets what was asked for. */
static void warn_of_changes(const bw_throughflow *through, const bw_passage *before, const bw_passage *after,
                            double within)
{
    const bw_boundary *boundary = through->boundary;
    const bw_velocity_spec *velocity = &boundary->domain->problem->velocity;
    double entering = 0, of_wells = 0;
    for (bw_index p = 0; p < through->parts; p++)
        of_wells += fabs(through->wells[p][0] - through->wells[p][1]);
    for (int account = 0; account < boundary->account_count; account++)
        entering += after[account].in;
    for (int account = 0; account < boundary->account_count; account++) {
        bw_wanted_flow *wanted = &through->wanted[account];
        const bw_passage *a = &before[account], *b = &after[account];
        const bool out = fabs(b->out - a->out) >= fabs(b->in - a->in);
        const double was = out ? a->out : a->in, is = out ? b->out : b->in;
        if (wanted->set || wanted->warned ||
            fabs(is - was) - of_wells <= fmax(BW_NOTABLE_FLOW_CHANGE * fmax(a->in, a->out),
                                              fmax(NEGLIGIBLE * entering, BW_TRICKLE * within)))
            continue;
        wanted->warned = true;
        bw_warn(boundary->domain->pool->context, velocity->place,
                "the projection changes the flow %s through \"%s\" from %.4g to %.4g, so that as much leaves "
                "as enters; %s",
                out ? "out" : "in", boundary->account[account], was, is,
                velocity->flow_count > 0
                    ? "if that is meant, give it under `flows` too"
                    : "if a boundary's true flow is known, set it with `velocity.flows`");
    }
}

bw_status bw_throughflow_balance(bw_throughflow *through, bool replaced, const double *within,
                                 double *outward)
{
    const bw_boundary *boundary = through->boundary;
    BW_SCRATCH(scratch, boundary->domain->pool->context);
    bw_passage *before = NULL, *after = NULL;
    double all_within = 0;
    BW_TRY(bw_measure_passages(&scratch, boundary, outward, &before));
    BW_TRY(bw_throughflow_impose(through, outward));
    BW_TRY(match(through, within, outward));
    BW_TRY(bw_measure_passages(&scratch, boundary, outward, &after));
    for (bw_index p = 0; p < through->parts; p++)
        all_within += within[p];
    if (replaced || bw_velocity_is_given(&boundary->domain->problem->velocity))
        warn_of_changes(through, before, after, all_within);
    return BW_OK;
}
