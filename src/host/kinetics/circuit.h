/* A circuit is arithmetic on one row's values, as a graph of gates. The rates of the kinetics, their
 * Jacobian, its factorisation and a whole step of their solver are built as one, and compiled for the kernel
 * `local`. Equal gates are stored once, and sums and products with 0 or 1 are left out, so a sparse Jacobian
 * costs only its entries. A failure stays in `status`, and all later gates are then the constant 0. */
#pragma once

#include "host/base/pool.h"
#include "kernels/sweeps/local.h"

typedef int bw_wire; /* a gate's number, which is above those of its operands */
enum { BW_ZERO = 0, BW_ONE = 1 };
/* Leaves that no instruction computes: an argument of a function, and a state of the iteration. */
enum { BW_DO_VARIABLE = BW_DO_COUNT, BW_DO_STATE };

typedef struct {
    int operation;
    bw_wire operand[3];
    double constant; /* or a leaf's index */
} bw_gate;

typedef struct {
    bw_pool *pool;
    bw_place place; /* for a circuit that grows too large */
    bw_status status;
    bw_gate *gate;
    int count;
    bw_wire *slot; /* a hash table of the gates, each plus 1 */
    int slots;
} bw_circuit;

void bw_circuit_start(bw_circuit *c, bw_pool *pool, bw_place place);
int bw_gate_operands(int operation);
bw_wire bw_constant(bw_circuit *c, double value);
bw_wire bw_leaf_wire(bw_circuit *c, int operation, int index);
bw_wire bw_gate_of(bw_circuit *c, int operation, bw_wire a, bw_wire b, bw_wire third);
/* `count` wires that are 0. NULL, and a failed status, without memory. */
bw_wire *bw_wires(bw_circuit *c, int count);

#define BW_BINARY(name, operation)                                  \
    static inline bw_wire name(bw_circuit *c, bw_wire a, bw_wire b) \
    {                                                               \
        return bw_gate_of(c, operation, a, b, 0);                   \
    }
BW_BINARY(bw_sum_of, BW_OP_ADD)
BW_BINARY(bw_difference_of, BW_OP_SUBTRACT)
BW_BINARY(bw_product_of, BW_OP_MULTIPLY)
BW_BINARY(bw_ratio_of, BW_OP_DIVIDE)
BW_BINARY(bw_greater_of, BW_DO_GREATER)
BW_BINARY(bw_lesser_of, BW_DO_LESSER)
#undef BW_BINARY

static inline bw_wire bw_unary(bw_circuit *c, int operation, bw_wire a)
{
    return bw_gate_of(c, operation, a, 0, 0);
}

static inline bw_wire bw_scaled(bw_circuit *c, double factor, bw_wire a)
{
    return bw_product_of(c, bw_constant(c, factor), a);
}

/* `then` where x > 0; `otherwise` elsewhere, also where x is not a number. */
static inline bw_wire bw_where(bw_circuit *c, bw_wire x, bw_wire then, bw_wire otherwise)
{
    return bw_gate_of(c, BW_DO_ABOVE, x, then, otherwise);
}

/* The first `count` gates on the host, which may have no leaves but variables and loads. `value` gets every
 * gate's, and must hold the loads' already. */
void bw_evaluate_gates(const bw_gate *gate, int count, const double *variable, double *value);

/* ---- calculus.c ---- */

/* Whether each function is a sum of multiples of the variables and a constant. */
bw_status bw_are_linear(bw_circuit *c, const bw_wire *function, int count, bool *linear);
/* The functions with value[k] in place of each variable k. */
bw_status bw_substitute(bw_circuit *c, const bw_wire *function, int count, const bw_wire *value,
                        bw_wire *result);
/* Their derivatives by one variable. Where one has none, as sqrt at 0 or a comparison, it is 0. */
bw_status bw_differentiate(bw_circuit *c, const bw_wire *function, int count, int variable, bw_wire *result);

/* ---- elimination.c ---- */

/* A square matrix by rows, which becomes its LU factors. The diagonal then holds the pivots' inverses. */
typedef struct {
    int size;
    bw_wire *entry;
    int *order; /* in which the unknowns are eliminated */
} bw_factors;

bw_status bw_factorise_wires(bw_circuit *c, bw_factors *matrix);
/* From the right side to the solution, in place. */
void bw_solve_wires(bw_circuit *c, const bw_factors *matrix, bw_wire *x);

/* ---- invariants.c ---- */

/* Combinations of some functions that are 0 for all arguments: `count` rows of `size` coefficients. */
typedef struct {
    int count, size;
    double *coefficient;
} bw_invariants;

bw_status bw_find_invariants(bw_circuit *c, const bw_wire *function, int size, bw_invariants *found);
/* Moves each change[k], in proportion to weight[k] >= 0, so that those combinations of them are 0. */
bw_status bw_restore_invariants(bw_circuit *c, const bw_invariants *invariants, const bw_wire *weight,
                                bw_wire *change);

/* ---- assemble.c ---- */

/* An iteration. Its state 0 is positive while the row goes on. No state's `next` is another state itself. */
typedef struct {
    struct {
        bw_wire first, next;
    } * state;
    struct {
        int array;
        bw_wire value;
    } * store;
    int state_count, store_count;
    bw_wire fault; /* the clock halts where this ends positive */
} bw_iteration;

/* Adds a state, and gives its wire. Its `next` is itself until bw_set_next. */
bw_wire bw_add_state(bw_circuit *c, bw_iteration *iteration, bw_wire first);
void bw_set_next(bw_circuit *c, bw_iteration *iteration, bw_wire state, bw_wire next);
void bw_add_store(bw_circuit *c, bw_iteration *iteration, int array, bw_wire value);
/* The code is on the host, in the circuit's pool. */
bw_status bw_assemble(bw_circuit *c, const bw_iteration *iteration, bw_local_program *program);
