/* From the graph of terms to instructions with registers. */
#include "host/expr/expr.h"

#include <string.h>

typedef struct {
    bw_pool *pool;
    bw_expr expr;
    int *cache; /* for each term: 1 + its number among the fields and the cached parts, or 0 */
    int *timed; /* the same, of the timed parts */
    bw_timed_part *timed_part;
    int *uses_left; /* operands still to be read */
    int *home;      /* 1 + its register, once it is computed */
    bool taken[BW_REGISTERS];
} compiler;

static int operands_of(const compiler *c, int term, int root)
{
    return c->timed[term] || (c->cache[term] && term != root)
               ? 0
               : bw_operand_count(c->expr.scope->term[term].operation);
}

static int count_uses(compiler *c, int root)
{
    int length = 0;
    for (int term = 0; term <= root; term++)
        c->uses_left[term] = c->home[term] = 0;
    c->uses_left[root] = 1;
    for (int term = root; term >= 0; term--) {
        if (c->uses_left[term] == 0)
            continue;
        length++;
        for (int k = 0; k < operands_of(c, term, root); k++)
            c->uses_left[c->expr.scope->term[term].operand[k]]++;
    }
    return length;
}

static bw_status emit(compiler *c, int number, int root, bw_program *program)
{
    bw_instruction *instruction = &program->code[program->length];
    const bw_term *term = &c->expr.scope->term[number];
    const bool cached = term->operation == BW_OP_FIELD || (c->cache[number] && number != root);
    *instruction = (bw_instruction){.operation = (uint8_t)(cached ? BW_OP_CACHED : term->operation),
                                    .uniform = !(term->uses & BW_USES_SPACE),
                                    .constant = cached ? c->cache[number] - 1 : term->constant};
    if (c->timed[number]) {
        instruction->operation = BW_OP_CONSTANT;
        c->timed_part[c->timed[number] - 1].instruction = program->length;
    }
    program->length++;
    for (int k = 0; k < operands_of(c, number, root); k++) {
        const int operand = term->operand[k];
        instruction->operand[k] = (uint8_t)(c->home[operand] - 1);
        if (--c->uses_left[operand] == 0)
            c->taken[instruction->operand[k]] = false;
    }
    while (instruction->target < BW_REGISTERS && c->taken[instruction->target])
        instruction->target++;
    if (instruction->target == BW_REGISTERS)
        return BW_REFUSE(c->pool->context, c->expr.place, "the expression holds more than %d values at once",
                         BW_REGISTERS);
    c->taken[instruction->target] = number != root;
    c->home[number] = instruction->target + 1;
    program->registers = c->home[number] > program->registers ? c->home[number] : program->registers;
    return BW_OK;
}

static bw_status append_tables(const compiler *c, bw_program *program)
{
    program->size = program->length;
    for (int k = 0; k < program->length; k++) {
        if (program->code[k].operation != BW_OP_TABLE)
            continue;
        const bw_table *table = &c->expr.scope->table[(int)program->code[k].constant];
        const int start = program->size;
        program->size += 1 + 2 * table->rows;
        BW_RESERVE(c->pool, program->code, program->size);
        program->code[k].constant = start - k;
        program->code[start] = (bw_instruction){.constant = table->rows};
        memcpy(program->code + start + 1, table->row, 2 * (size_t)table->rows * sizeof *table->row);
    }
    return BW_OK;
}

/* Depth first, so that a value is computed just before its first use and few registers are live. */
static bw_status compile_from(compiler *c, int root, bw_program *program)
{
    BW_SCRATCH(scratch, c->pool->context);
    const int length = count_uses(c, root);
    int *path = NULL, depth = 0;
    BW_NEW(&scratch, path, length);
    BW_NEW(c->pool, program->code, length);
    path[depth++] = root;
    while (depth > 0) {
        const int term = path[depth - 1], *operand = c->expr.scope->term[term].operand;
        int k = 0;
        while (k < operands_of(c, term, root) && c->home[operand[k]])
            k++;
        if (k < operands_of(c, term, root))
            path[depth++] = operand[k];
        else
            BW_TRY(emit(c, path[--depth], root, program));
    }
    return append_tables(c, program);
}

/* In the order of their terms. */
static int number_fields(compiler *c)
{
    int fields = 0;
    count_uses(c, c->expr.term);
    for (int k = 0; k <= c->expr.term; k++)
        if (c->uses_left[k] && c->expr.scope->term[k].operation == BW_OP_FIELD)
            c->cache[k] = ++fields;
    return fields;
}

/* The greatest terms in space alone that a term in time uses. */
static int find_cached_parts(compiler *c, int *part)
{
    const bw_term *term = c->expr.scope->term;
    int parts = 0;
    count_uses(c, c->expr.term);
    for (int user = c->expr.term; user >= 0; user--) {
        if (!c->uses_left[user] || !(term[user].uses & BW_USES_TIME))
            continue;
        for (int k = 0; k < bw_operand_count(term[user].operation) && parts < BW_MOST_CACHED; k++) {
            const int operand = term[user].operand[k];
            bool known = term[operand].uses != BW_USES_SPACE || term[operand].operation == BW_OP_FIELD;
            for (int p = 0; p < parts; p++)
                known |= part[p] == operand;
            if (!known)
                part[parts++] = operand;
        }
    }
    return parts;
}

/* The greatest terms in time alone, but for t itself. `number` gets what `timed` is to be. */
static bw_status compile_timed_parts(compiler *c, int *number, bw_compiled *compiled)
{
    const bw_term *term = c->expr.scope->term;
    const int root = c->expr.term;
    count_uses(c, root);
    number[root] = 1;
    for (int user = 0; user <= root; user++)
        for (int k = 0; c->uses_left[user] && term[user].uses != BW_USES_TIME &&
                        k < bw_operand_count(term[user].operation);
             k++)
            number[term[user].operand[k]] = 1;
    for (int t = 0; t <= root; t++) {
        const bool apart = number[t] && term[t].uses == BW_USES_TIME && term[t].operation != BW_OP_T;
        number[t] = apart ? ++compiled->timed_count : 0;
    }
    BW_NEW(c->pool, compiled->timed, compiled->timed_count);
    for (int t = 0; t <= root; t++)
        if (number[t])
            BW_TRY(compile_from(c, t, &compiled->timed[number[t] - 1].program));
    c->timed = number;
    c->timed_part = compiled->timed;
    return BW_OK;
}

bw_status bw_expr_compile(bw_pool *pool, bw_expr expr, bool time_apart, bw_compiled *compiled)
{
    *compiled = (bw_compiled){0};
    if (!expr.scope) {
        BW_NEW(pool, compiled->main.code, 1);
        compiled->main.length = compiled->main.size = 1;
        compiled->main.code[0] = (bw_instruction){.operation = BW_OP_CONSTANT};
        return BW_OK;
    }
    BW_SCRATCH(scratch, pool->context);
    compiler c = {.pool = pool, .expr = expr};
    int part[BW_MOST_CACHED] = {0}, *timed = NULL;
    int **const arrays[] = {&c.cache, &c.timed, &c.uses_left, &c.home, &timed};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        BW_NEW(&scratch, *arrays[k], expr.term + 1);
    compiled->field_count = number_fields(&c);
    compiled->cached_count = find_cached_parts(&c, part);
    for (int p = 0; p < compiled->cached_count; p++)
        BW_TRY(compile_from(&c, part[p], &compiled->cached[p]));
    if (time_apart)
        BW_TRY(compile_timed_parts(&c, timed, compiled));
    for (int p = 0; p < compiled->cached_count; p++)
        c.cache[part[p]] = compiled->field_count + p + 1;
    return compile_from(&c, expr.term, &compiled->main);
}
