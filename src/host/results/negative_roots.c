/* The kinetics take the root of a negative value as 0, since their solvers' trial values may be a little
 * below 0. This looks whether the solution itself makes such a value negative. */
#include "host/kinetics/kinetics.h"
#include "host/results/simulation.h"

#define NOTABLE 0.01 /* of the greatest size that the value, or a term of it, has anywhere */

/* What a gate that lifts a root's operand to 0 has met. The fields are doubles, so that ranks can compare
 * them. */
typedef struct {
    double lifted, size;
} root;

/* A branch that is not taken does not count, nor does a factor of 0. */
static bool bears_on(const bw_gate *gate, int operand, const double *value)
{
    if (gate->operation == BW_OP_IF)
        return operand != (value[gate->operand[0]] != 0 ? 2 : 1);
    if (gate->operation == BW_DO_ABOVE)
        return operand != (value[gate->operand[0]] > 0 ? 2 : 1);
    return gate->operation != BW_OP_MULTIPLY || value[gate->operand[1 - operand]] != 0;
}

/* How large each gate's value would be if its sums did not cancel. */
static void find_sizes(const bw_kinetics *k, const double *value, double *size)
{
    for (int g = 0; g < k->gate_count; g++) {
        const int operation = k->gate[g].operation;
        const bw_wire a = k->gate[g].operand[0], b = k->gate[g].operand[1];
        size[g] = operation == BW_OP_ADD || operation == BW_OP_SUBTRACT ? fmax(size[a], size[b])
                  : operation == BW_OP_MULTIPLY                         ? size[a] * size[b]
                  : operation == BW_OP_DIVIDE                           ? size[a] / fabs(value[b])
                  : operation == BW_OP_NEGATE                           ? size[a]
                                                                        : fabs(value[g]);
    }
}

/* `live` is all false, before and after. */
static void note_roots(const bw_kinetics *k, const double *value, const double *size, bool *live, root *seen)
{
    for (int s = 0; s < k->count; s++)
        live[k->law[s]] = true;
    for (int g = k->gate_count - 1; g >= 0; live[g--] = false) {
        for (int o = 0; live[g] && o < bw_gate_operands(k->gate[g].operation); o++)
            live[k->gate[g].operand[o]] |= bears_on(&k->gate[g], o, value);
        if (!live[g] || k->gate[g].operation != BW_DO_GREATER)
            continue;
        const bw_wire base = k->gate[g].operand[1];
        seen[g].lifted = fmax(seen[g].lifted, value[g] - value[base]);
        seen[g].size = fmax(seen[g].size, size[base]);
    }
}

static bw_status survey_roots(bw_pool *pool, const bw_kinetics *k, root *seen)
{
    const bw_domain *domain = &k->model->domain;
    const double **loaded = NULL, **u = NULL;
    double *value = NULL, *size = NULL, *state = NULL;
    bool *live = NULL;
    BW_NEW(pool, live, k->gate_count);
    BW_NEW(pool, value, k->gate_count);
    BW_NEW(pool, size, k->gate_count);
    BW_NEW(pool, state, k->count);
    BW_TRY(bw_reserve(pool, (void *)&u, (size_t)k->count, sizeof(void *)));
    BW_TRY(bw_view_loads(pool, k, &loaded));
    for (int s = 0; s < k->count; s++)
        BW_TRY(bw_device_view(domain->device, pool, k->species[s]->u, (size_t)domain->nodes.owned, &u[s]));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        for (int g = 0; g < k->gate_count; g++)
            value[g] = loaded[g] ? loaded[g][i] : 0;
        for (int s = 0; s < k->count; s++)
            state[s] = u[s][i];
        bw_evaluate_gates(k->gate, k->gate_count, state, value);
        find_sizes(k, value, size);
        note_roots(k, value, size, live, seen);
    }
    return bw_comm_reduce(pool->context, BW_GREATEST, (double *)seen, 2 * (size_t)k->gate_count);
}

static bool takes_roots(const bw_kinetics *k)
{
    bool any = false;
    for (int g = 0; k && g < k->gate_count; g++)
        any |= k->gate[g].operation == BW_DO_GREATER;
    return any;
}

bw_status bw_warn_of_roots(bw_simulation *s)
{
    const bw_kinetics *k = s->model.kinetics;
    BW_SCRATCH(scratch, s->pool.context);
    root *seen = NULL;
    if (s->warned_of_roots || !takes_roots(k) || (s->problem.time.steady && !s->solved))
        return BW_OK;
    BW_NEW(&scratch, seen, k->gate_count);
    BW_TRY(survey_roots(&scratch, k, seen));
    for (int g = 0; g < k->gate_count && !s->warned_of_roots; g++) {
        s->warned_of_roots = seen[g].lifted > NOTABLE * seen[g].size;
        if (s->warned_of_roots)
            bw_warn(
                scratch.context, k->place,
                "a source or a reaction takes a root, or a fractional power, of a value that is as low as "
                "%.3g; that counts as 0. If this is meant, say so, as in sqrt(max(u - 2, 0))",
                -seen[g].lifted);
    }
    return BW_OK;
}
