/* An iteration that each row runs by itself, such as the steps of its chemical kinetics. The host compiles it
 * (host/kinetics/circuit.h) into three lists of instructions: one to begin, one that is repeated while the
 * row is going, and one to finish. Rows in neighbouring lanes repeat together, but one that has stopped keeps
 * its state, so no row's result depends on another's. */
#pragma once

#include "kernels/rows/expression.h"
#include "kernels/sweeps/sweep.h"

/* These follow the operations of expressions. `index` names an array or a scalar. */
enum {
    BW_DO_LOAD = BW_OP_CACHED + 1,
    BW_DO_SCALAR,
    BW_DO_SPAN,
    BW_DO_ABOVE,   /* a > 0 ? b : c */
    BW_DO_GREATER, /* of a and b; b if either is not a number */
    BW_DO_LESSER,
    BW_DO_UPDATE, /* a state takes the value a, if the row is going */
    BW_DO_STORE,
    BW_DO_HALT, /* unless a is 0 */
    BW_DO_COUNT
};

enum { BW_GOING = 0 }; /* the register of the state that is positive while the row goes on */

typedef struct {
    uint16_t operation, target, operand[3], index;
    double constant;
} bw_local_instruction;

typedef struct {
    const bw_local_instruction *code;
    int repeat, finish, end; /* where the second and the third list begin, and where that ends */
    int registers;
} bw_local_program;

typedef struct BW_BY_NAME {
    bw_local_program program;
    bw_layout layout;
    double *const *array;
    const double *scalar;
    bw_clock *clock;
    double part;  /* of the clock's step, which is the span */
    double *work; /* on a GPU: each register of `window` rows, counted from a multiple of that */
    bw_index window;
} bw_local_args;

typedef struct {
    double *first;
    ptrdiff_t stride;
} bw_registers;

BW_LANES double *bw_register(bw_registers file, int number)
{
    return file.first + number * file.stride;
}

/* The operations that lanes have none for. */
BW_RARELY void bw_local_apply(int operation, const double *a, const double *b, const double *c, double *value)
{
    for (int lane = 0; lane < BW_WIDTH; lane++)
        value[lane] = bw_apply(operation, a[lane], b[lane], c[lane]);
}

BW_LANES void bw_local_run(const bw_local_args *args, bw_rows r, bw_registers file, int from, int to)
{
    for (const bw_local_instruction *step = args->program.code + from; step < args->program.code + to;
         step++) {
        const double *a = bw_register(file, step->operand[0]), *b = bw_register(file, step->operand[1]);
        double *value = bw_register(file, step->target);
#define BW_GIVES(operation, result) \
    case operation:                 \
        bw_store(value, result);    \
        break;
        switch (step->operation) {
            BW_GIVES(BW_OP_ADD, bw_load(a) + bw_load(b))
            BW_GIVES(BW_OP_SUBTRACT, bw_load(a) - bw_load(b))
            BW_GIVES(BW_OP_MULTIPLY, bw_load(a) * bw_load(b))
            BW_GIVES(BW_OP_DIVIDE, bw_quotient(bw_load(a), bw_load(b)))
            BW_GIVES(BW_OP_NEGATE, -bw_load(a))
            BW_GIVES(BW_OP_ABS, bw_magnitude(bw_load(a)))
            BW_GIVES(BW_OP_CONSTANT, bw_all(step->constant))
            BW_GIVES(BW_DO_LOAD, bw_load(args->array[step->index] + r.row))
            BW_GIVES(BW_DO_SCALAR, bw_all(args->scalar[step->index]))
            BW_GIVES(BW_DO_SPAN, bw_all(args->part * args->clock->dt))
            BW_GIVES(BW_DO_ABOVE,
                     bw_if_above(bw_load(a), 0, bw_load(b), bw_load(bw_register(file, step->operand[2]))))
            BW_GIVES(BW_DO_GREATER, bw_greater(bw_load(a), bw_load(b)))
            BW_GIVES(BW_DO_LESSER, bw_lesser(bw_load(a), bw_load(b)))
            BW_GIVES(BW_DO_UPDATE,
                     bw_if_above(bw_load(bw_register(file, BW_GOING)), 0, bw_load(a), bw_load(value)))
        case BW_DO_STORE:
            bw_store(args->array[step->index] + r.row, bw_load(a));
            break;
        case BW_DO_HALT:
            if (!bw_all_at_most(bw_load(a), 0))
                bw_halt(args->clock);
            break;
        default:
            bw_local_apply(step->operation, a, b, bw_register(file, step->operand[2]), value);
        }
#undef BW_GIVES
    }
}

/* One loop runs all three lists, so that the instructions are compiled once. */
BW_LANES void bw_local_rows(const bw_local_args *a, bw_rows r, bw_registers file)
{
    const bw_local_program *p = &a->program;
    for (int from = 0, to = p->repeat; !bw_is_halted(a->clock);) {
        bw_local_run(a, r, file, from, to);
        if (to == p->end)
            return;
        const bool going = !bw_all_at_most(bw_load(bw_register(file, BW_GOING)), 0);
        from = going ? p->repeat : p->finish;
        to = going ? p->finish : p->end;
    }
}

#ifdef BW_GPU_KERNELS
BW_SWEEP void bw_local_sweep(const bw_local_args *a, bw_range range)
{
    const bw_registers file = {a->work + range.first % a->window, a->window};
    BW_LOCAL_STAGE(r, a->layout, range, bw_local_rows(a, r, file))
}
#elif !defined(__cplusplus)
BW_RARELY void bw_local_sweep(const bw_local_args *a, bw_range range)
{
    const bw_registers file = {
        __builtin_alloca_with_align(sizeof(double) * BW_WIDTH * (size_t)a->program.registers, 512), BW_WIDTH};
    BW_LOCAL_STAGE(r, a->layout, range, bw_local_rows(a, r, file))
}
#endif
