/* Expressions on the CPU: each instruction runs on a block of sites, so decoding it costs next to nothing. */
#include "kernels/cpu/cpu.h"

enum { BLOCK = 128 };

static void apply(int operation, const double *a, const double *b, const double *c, double *value, int count)
{
#define BLOCK_CASE(name, spelling, operands, formula)                  \
    case BW_OP_##name:                                                 \
        _Pragma("omp simd") for (int k = 0; k < count; k++) value[k] = \
            bw_apply(BW_OP_##name, a[k], b[k], c[k]);                  \
        break;
    switch (operation) {
        BW_OPERATIONS(BLOCK_CASE) // NOLINT(bugprone-branch-clone): it does not see into the pragma
    default:
        break;
    }
}

static void load(const bw_evaluate_args *a, const bw_instruction *leaf, bw_index first, double *value,
                 int count)
{
    if (leaf->operation == BW_OP_CACHED) {
        const double *cached = a->cached + (size_t)leaf->constant * (size_t)a->count + first;
        for (int k = 0; k < count; k++)
            value[k] = cached[k];
        return;
    }
    for (int k = 0; k < count; k++)
        value[k] = bw_leaf(a, leaf, first + k);
}

/* Values that simply fill an array are checked and copied in one vector loop. */
static void deliver(const bw_evaluate_args *a, bw_index first, const double *value, int count)
{
    if (a->subset || a->weight || a->compact || a->stride != 1) {
        for (int k = 0; k < count; k++)
            bw_deliver(a, first + k, value[k]);
        return;
    }
    const double least = a->least;
    double bad = 0, *to = a->value + first;
#pragma omp simd reduction(+ : bad)
    for (int k = 0; k < count; k++) {
        to[k] = value[k];
        bad += bw_is_acceptable(value[k], least) ? 0 : 1;
    }
    if (bad > 0)
        bw_halt(a->clock);
}

__attribute__((flatten)) void bw_cpu_evaluate(const bw_evaluate_args *a, bw_index first, bw_index end)
{
    const bw_evaluate_args args = *a;
    double r[BW_REGISTERS][BLOCK];
    for (int k = 0; k < BLOCK; k++)
        r[0][k] = 0;
    for (; first < end; first += BLOCK) {
        const int count = end - first < BLOCK ? end - first : BLOCK;
        double *value = r[0];
        for (const bw_instruction *step = args.code; step < args.code + args.length; step++) {
            const int distinct = step->uniform ? 1 : count;
            value = r[step->target];
            if (step->operation >= BW_OP_CONSTANT)
                load(&args, step, first, value, distinct);
            else
                apply(step->operation, r[step->operand[0]], r[step->operand[1]], r[step->operand[2]], value,
                      distinct);
            for (int k = distinct; k < count; k++)
                value[k] = value[0];
        }
        deliver(&args, first, value, count);
    }
}
