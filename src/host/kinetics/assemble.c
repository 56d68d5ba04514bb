/* From a circuit to the three lists of instructions that kernels/sweeps/local.h runs. */
#include "host/kinetics/circuit.h"

#include <string.h>

enum { MOST_REGISTERS = 24000 }; /* they lie on a CPU thread's stack, with up to 64 bytes each */

bw_wire bw_add_state(bw_circuit *c, bw_iteration *iteration, bw_wire first)
{
    const bw_wire state = bw_leaf_wire(c, BW_DO_STATE, iteration->state_count);
    if (c->status == BW_OK)
        c->status = bw_reserve(c->pool, (void *)&iteration->state, (size_t)iteration->state_count + 1,
                               sizeof *iteration->state);
    if (c->status != BW_OK)
        return BW_ZERO;
    iteration->state[iteration->state_count].first = first;
    iteration->state[iteration->state_count++].next = state;
    return state;
}

void bw_set_next(bw_circuit *c, bw_iteration *iteration, bw_wire state, bw_wire next)
{
    if (c->status == BW_OK)
        iteration->state[(int)c->gate[state].constant].next = next;
}

void bw_add_store(bw_circuit *c, bw_iteration *iteration, int array, bw_wire value)
{
    if (c->status == BW_OK)
        c->status = bw_reserve(c->pool, (void *)&iteration->store, (size_t)iteration->store_count + 1,
                               sizeof *iteration->store);
    if (c->status != BW_OK)
        return;
    iteration->store[iteration->store_count].array = array;
    iteration->store[iteration->store_count++].value = value;
}

/* The arrays are for each gate. What depends on no state is computed once, to begin with, and keeps its
 * register. The other registers are used again as soon as their values have been read. */
typedef struct {
    const bw_circuit *circuit;
    bool *changes; /* it depends on a state */
    int *reads;    /* that are still to come in the present list */
    int *home, *spare, spares;
    bw_local_instruction *code;
    int length, registers;
} assembler;

static bw_status append(assembler *a, bw_local_instruction instruction)
{
    BW_RESERVE(a->circuit->pool, a->code, a->length + 1);
    a->code[a->length++] = instruction;
    return BW_OK;
}

static bool is_temporary(const assembler *a, bw_wire w)
{
    return a->changes[w] && a->circuit->gate[w].operation != BW_DO_STATE;
}

static bw_status emit(assembler *a, bw_wire w)
{
    const bw_gate *gate = &a->circuit->gate[w];
    bw_local_instruction instruction = {(uint16_t)gate->operation, .constant = gate->constant};
    if (gate->operation == BW_DO_LOAD || gate->operation == BW_DO_SCALAR)
        instruction.index = (uint16_t)gate->constant;
    for (int o = 0; o < bw_gate_operands(gate->operation); o++) {
        const bw_wire operand = gate->operand[o];
        instruction.operand[o] = (uint16_t)a->home[operand];
        if (--a->reads[operand] == 0 && is_temporary(a, operand))
            a->spare[a->spares++] = a->home[operand];
    }
    a->home[w] = a->spares > 0 ? a->spare[--a->spares] : a->registers++;
    instruction.target = (uint16_t)a->home[w];
    if (a->registers > MOST_REGISTERS)
        return BW_REFUSE(a->circuit->pool->context, a->circuit->place,
                         "the kinetics hold more than %d values at once", MOST_REGISTERS);
    return append(a, instruction);
}

/* Computes the gates whose reads have been counted, and those that they need, if they change or if they do
 * not. */
static bw_status emit_needed(assembler *a, bool changing)
{
    const bw_circuit *c = a->circuit;
    for (bw_wire w = c->count - 1; w > 0; w--)
        for (int o = 0; a->reads[w] > 0 && o < bw_gate_operands(c->gate[w].operation); o++)
            a->reads[c->gate[w].operand[o]]++;
    for (bw_wire w = 0; w < c->count; w++)
        if (a->reads[w] > 0 && a->changes[w] == changing && c->gate[w].operation != BW_DO_STATE)
            BW_TRY(emit(a, w));
    memset(a->reads, 0, (size_t)c->count * sizeof *a->reads);
    return BW_OK;
}

static void want_next(const assembler *a, const bw_iteration *iteration)
{
    for (int k = 0; k < iteration->state_count; k++)
        a->reads[iteration->state[k].next]++;
}

static void want_results(const assembler *a, const bw_iteration *iteration)
{
    for (int k = 0; k < iteration->store_count; k++)
        a->reads[iteration->store[k].value]++;
    a->reads[iteration->fault]++;
}

static bw_status emit_beginning(assembler *a, const bw_iteration *iteration)
{
    want_next(a, iteration);
    want_results(a, iteration);
    for (int k = 0; k < iteration->state_count; k++)
        a->reads[iteration->state[k].first]++;
    BW_TRY(emit_needed(a, false));
    for (int k = 0; k < iteration->state_count; k++) {
        const uint16_t first = (uint16_t)a->home[iteration->state[k].first];
        BW_TRY(append(a, (bw_local_instruction){BW_DO_GREATER, (uint16_t)k, {first, first}}));
    }
    return BW_OK;
}

/* The state that says whether the row is going changes last. */
static bw_status emit_repeat(assembler *a, const bw_iteration *iteration)
{
    want_next(a, iteration);
    BW_TRY(emit_needed(a, true));
    for (int k = iteration->state_count - 1; k >= 0; k--)
        BW_TRY(append(a, (bw_local_instruction){
                             BW_DO_UPDATE, (uint16_t)k, {(uint16_t)a->home[iteration->state[k].next]}}));
    return BW_OK;
}

static bw_status emit_finish(assembler *a, const bw_iteration *iteration)
{
    want_results(a, iteration);
    BW_TRY(emit_needed(a, true));
    for (int k = 0; k < iteration->store_count; k++)
        BW_TRY(append(a, (bw_local_instruction){BW_DO_STORE,
                                                .operand = {(uint16_t)a->home[iteration->store[k].value]},
                                                .index = (uint16_t)iteration->store[k].array}));
    return append(a, (bw_local_instruction){BW_DO_HALT, .operand = {(uint16_t)a->home[iteration->fault]}});
}

bw_status bw_assemble(bw_circuit *c, const bw_iteration *iteration, bw_local_program *program)
{
    BW_SCRATCH(scratch, c->pool->context);
    assembler a = {c, .registers = iteration->state_count};
    BW_TRY(c->status);
    BW_NEW(&scratch, a.changes, c->count);
    BW_NEW(&scratch, a.reads, c->count);
    BW_NEW(&scratch, a.home, c->count);
    BW_NEW(&scratch, a.spare, c->count);
    for (bw_wire w = 0; w < c->count; w++) {
        const bw_gate *gate = &c->gate[w];
        a.changes[w] = gate->operation == BW_DO_STATE;
        a.home[w] = a.changes[w] ? (int)gate->constant : 0;
        for (int o = 0; o < bw_gate_operands(gate->operation); o++)
            a.changes[w] |= a.changes[gate->operand[o]];
    }
    BW_TRY(emit_beginning(&a, iteration));
    program->repeat = a.length;
    BW_TRY(emit_repeat(&a, iteration));
    program->finish = a.length;
    BW_TRY(emit_finish(&a, iteration));
    program->code = a.code;
    program->end = a.length;
    program->registers = a.registers;
    return BW_OK;
}
