#include "host/kinetics/circuit.h"
#include "host/base/lookup.h"
#include "host/expr/expr.h"

#include <string.h>

enum { MOST_GATES = 1 << 22, FIRST_SLOTS = 1 << 10 };

int bw_gate_operands(int operation)
{
    return operation == BW_DO_ABOVE                                  ? 3
           : operation == BW_DO_GREATER || operation == BW_DO_LESSER ? 2
                                                                     : bw_operand_count(operation);
}

static bw_wire *slot_of(const bw_circuit *c, const bw_gate *gate)
{
    for (uint64_t at = bw_hash_bytes(0, gate, sizeof *gate);; at++) {
        bw_wire *slot = &c->slot[at % (uint64_t)c->slots];
        const bw_gate *known = *slot ? &c->gate[*slot - 1] : NULL;
        if (!known || (known->operation == gate->operation && known->constant == gate->constant &&
                       memcmp(known->operand, gate->operand, sizeof gate->operand) == 0))
            return slot;
    }
}

static bw_status make_room(bw_circuit *c)
{
    if (c->count == MOST_GATES)
        return BW_REFUSE(c->pool->context, c->place, "the kinetics need more than %d operations a step",
                         MOST_GATES);
    BW_RESERVE(c->pool, c->gate, c->count + 1);
    if (2 * c->count < c->slots)
        return BW_OK;
    bw_release(c->pool, c->slot);
    c->slots = c->slots ? 4 * c->slots : FIRST_SLOTS;
    BW_NEW(c->pool, c->slot, c->slots);
    for (int k = 0; k < c->count; k++)
        *slot_of(c, &c->gate[k]) = k + 1;
    return BW_OK;
}

static bw_wire intern(bw_circuit *c, bw_gate gate)
{
    c->status = c->status == BW_OK ? make_room(c) : c->status;
    if (c->status != BW_OK)
        return BW_ZERO;
    bw_wire *slot = slot_of(c, &gate);
    if (!*slot) {
        c->gate[c->count++] = gate;
        *slot = c->count;
    }
    return *slot - 1;
}

void bw_circuit_start(bw_circuit *c, bw_pool *pool, bw_place place)
{
    *c = (bw_circuit){pool, place};
    bw_constant(c, 0);
    bw_constant(c, 1);
}

bw_wire bw_constant(bw_circuit *c, double value)
{
    return intern(c, (bw_gate){BW_OP_CONSTANT, .constant = value == 0 ? 0 : value});
}

bw_wire bw_leaf_wire(bw_circuit *c, int operation, int index)
{
    return intern(c, (bw_gate){operation, .constant = index});
}

bw_wire *bw_wires(bw_circuit *c, int count)
{
    bw_wire *wires = bw_allocate(c->pool, (size_t)count, sizeof *wires);
    c->status = wires ? c->status : BW_ERROR_MEMORY;
    return wires;
}

static double fold(int operation, double a, double b, double third)
{
    return operation == BW_DO_ABOVE     ? (a > 0 ? b : third)
           : operation == BW_DO_GREATER ? bw_max(a, b)
           : operation == BW_DO_LESSER  ? bw_min(a, b)
                                        : bw_apply(operation, a, b, third);
}

/* An operand that the gate would only pass on; or -1. */
static bw_wire shortcut(const bw_circuit *c, int operation, bw_wire a, bw_wire b, bw_wire third)
{
    const bw_gate *first = &c->gate[a];
    switch (operation) {
    case BW_OP_ADD:
        return a == BW_ZERO ? b : b == BW_ZERO ? a : -1;
    case BW_OP_SUBTRACT:
        return b == BW_ZERO ? a : -1;
    case BW_OP_MULTIPLY:
        return a == BW_ZERO || b == BW_ONE ? a : b == BW_ZERO || a == BW_ONE ? b : -1;
    case BW_OP_DIVIDE:
        return a == BW_ZERO || b == BW_ONE ? a : -1;
    case BW_OP_NEGATE:
        return first->operation == BW_OP_NEGATE ? first->operand[0] : -1;
    case BW_OP_IF:
    case BW_DO_ABOVE:
        if (first->operation == BW_OP_CONSTANT)
            return fold(operation, first->constant, 1, 0) != 0 ? b : third;
        return b == third ? b : -1;
    default:
        return -1;
    }
}

bw_wire bw_gate_of(bw_circuit *c, int operation, bw_wire a, bw_wire b, bw_wire third)
{
    if (c->status != BW_OK)
        return BW_ZERO;
    const bw_gate *gate = c->gate;
    if (gate[a].operation == BW_OP_CONSTANT && gate[b].operation == BW_OP_CONSTANT &&
        gate[third].operation == BW_OP_CONSTANT)
        return bw_constant(c, fold(operation, gate[a].constant, gate[b].constant, gate[third].constant));
    const bw_wire passed = shortcut(c, operation, a, b, third);
    if (passed >= 0)
        return passed;
    if (operation == BW_OP_SUBTRACT && a == BW_ZERO)
        return bw_unary(c, BW_OP_NEGATE, b);
    if ((operation == BW_OP_ADD || operation == BW_OP_SUBTRACT) && gate[b].operation == BW_OP_NEGATE)
        return bw_gate_of(c, operation == BW_OP_ADD ? BW_OP_SUBTRACT : BW_OP_ADD, a, gate[b].operand[0], 0);
    const bool swaps = (operation == BW_OP_ADD || operation == BW_OP_MULTIPLY) && a > b;
    return intern(c, (bw_gate){operation, {swaps ? b : a, swaps ? a : b, third}});
}

void bw_evaluate_gates(const bw_gate *gate, int count, const double *variable, double *value)
{
    for (int k = 0; k < count; k++) {
        const bw_gate *g = &gate[k];
        if (g->operation == BW_OP_CONSTANT)
            value[k] = g->constant;
        else if (g->operation == BW_DO_VARIABLE)
            value[k] = variable[(int)g->constant];
        else if (g->operation != BW_DO_LOAD)
            value[k] = fold(g->operation, value[g->operand[0]], value[g->operand[1]], value[g->operand[2]]);
    }
}
