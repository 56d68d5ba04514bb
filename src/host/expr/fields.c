#include "host/expr/fields.h"

enum { FIELD = 1, COORDINATE = 2, SERIES = 4 };
enum { STAND_IN_TERMS = 5 };

static bw_status find_used_terms(bw_pool *pool, bw_expr expr, bool **used)
{
    BW_NEW(pool, *used, expr.term + 1);
    (*used)[expr.term] = true;
    for (int k = expr.term; k >= 0; k--)
        for (int o = 0; (*used)[k] && o < bw_operand_count(expr.scope->term[k].operation); o++)
            (*used)[expr.scope->term[k].operand[o]] = true;
    return BW_OK;
}

static bool only_joins(int operation)
{
    return operation <= BW_OP_NEGATE || (operation >= BW_OP_AND && operation <= BW_OP_IF);
}

/* Whether the term is straight in time where its operands are. */
static bool is_linear(const bw_term *all, const bw_term *term)
{
    const int first = all[term->operand[0]].uses, second = all[term->operand[1]].uses;
    switch (term->operation) {
    case BW_OP_MULTIPLY:
        return !(first & second & BW_USES_TIME);
    case BW_OP_DIVIDE:
        return !(second & BW_USES_TIME);
    case BW_OP_IF:
        return !(first & BW_USES_TIME);
    default:
        return term->operation <= BW_OP_NEGATE || term->operation == BW_OP_FIELD;
    }
}

static int kind_of(const bw_term *term)
{
    if (term->operation == BW_OP_FIELD)
        return term->uses & BW_USES_TIME ? FIELD | SERIES : FIELD;
    return term->operation >= BW_OP_X && term->operation <= BW_OP_Z ? COORDINATE : 0;
}

bw_status bw_list_fields(bw_pool *pool, bw_expr expr, bw_field_list *list)
{
    BW_SCRATCH(scratch, pool->context);
    bool *used = NULL;
    int *holds = NULL; /* the kinds of the leaves under each term */
    *list = (bw_field_list){0};
    if (!expr.scope || expr.scope->field_count == 0)
        return BW_OK;
    BW_TRY(find_used_terms(&scratch, expr, &used));
    BW_NEW(&scratch, holds, expr.term + 1);
    BW_NEW(pool, list->number, expr.scope->field_count);
    for (int k = 0; k <= expr.term; k++) {
        const bw_term *term = &expr.scope->term[k];
        if (!used[k])
            continue;
        if (term->operation == BW_OP_FIELD)
            list->number[list->count++] = (int)term->constant;
        holds[k] = kind_of(term);
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            holds[k] |= holds[term->operand[o]];
        list->bends_series |= (holds[k] & SERIES) && !is_linear(expr.scope->term, term);
        list->names_time |= term->operation == BW_OP_T || term->operation == BW_OP_TABLE;
        list->entangled |= (holds[k] & FIELD) && (holds[k] & COORDINATE) && !only_joins(term->operation);
    }
    list->has_series = holds[expr.term] & SERIES;
    return BW_OK;
}

bw_status bw_list_species(bw_expr expr, bool *named)
{
    if (!(bw_expr_root(expr).uses & BW_USES_SPECIES))
        return BW_OK;
    BW_SCRATCH(scratch, expr.scope->pool->context);
    bool *used = NULL;
    BW_TRY(find_used_terms(&scratch, expr, &used));
    for (int k = 0; k <= expr.term; k++)
        if (used[k] && expr.scope->term[k].operation == BW_OP_SPECIES)
            named[(int)expr.scope->term[k].constant] = true;
    return BW_OK;
}

/* There must be room for it. An operation on constants becomes a constant. */
static int append(bw_scope *scope, bw_term term)
{
    const bw_term *known = scope->term;
    const int operands = bw_operand_count(term.operation);
    double value[3] = {0};
    for (int o = 0; o < operands; o++) {
        term.uses = (o > 0 ? term.uses : 0) | known[term.operand[o]].uses;
        value[o] = known[term.operand[o]].constant;
    }
    if (operands > 0 && term.uses == 0)
        term = (bw_term){BW_OP_CONSTANT, .constant = bw_apply(term.operation, value[0], value[1], value[2])};
    scope->term[scope->term_count] = term;
    return scope->term_count++;
}

static int append_stand_in(bw_scope *scope, bw_stand_in stand_in)
{
    const int offset = append(scope, (bw_term){BW_OP_CONSTANT, .constant = stand_in.offset});
    if (stand_in.slope == 0)
        return offset;
    const int slope = append(scope, (bw_term){BW_OP_CONSTANT, .constant = stand_in.slope});
    const int coordinate = append(scope, (bw_term){BW_OP_X + stand_in.axis, .uses = BW_USES_SPACE});
    const int rise = append(scope, (bw_term){BW_OP_MULTIPLY, {slope, coordinate}});
    return append(scope, (bw_term){BW_OP_ADD, {offset, rise}});
}

bw_status bw_replace_fields(bw_pool *pool, bw_expr expr, const bw_field_list *list,
                            const bw_stand_in *stand_in, bw_expr *result)
{
    *result = expr;
    if (list->count == 0)
        return BW_OK;
    BW_SCRATCH(scratch, pool->context);
    bw_scope *scope = NULL;
    bool *used = NULL;
    int *becomes = NULL;
    BW_TRY(find_used_terms(&scratch, expr, &used));
    BW_NEW(&scratch, becomes, expr.term + 1);
    BW_NEW(pool, scope, 1);
    *scope = (bw_scope){pool, .table = expr.scope->table, .table_count = expr.scope->table_count};
    BW_NEW(pool, scope->term, expr.term + 1 + STAND_IN_TERMS * list->count);
    for (int k = 0; k <= expr.term; k++) {
        bw_term term = expr.scope->term[k];
        if (!used[k])
            continue;
        for (int o = 0; o < bw_operand_count(term.operation); o++)
            term.operand[o] = becomes[term.operand[o]];
        becomes[k] =
            term.operation == BW_OP_FIELD ? append_stand_in(scope, *stand_in++) : append(scope, term);
    }
    *result = (bw_expr){scope, becomes[expr.term], expr.place};
    return BW_OK;
}
