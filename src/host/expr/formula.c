/* One expression's terms, taken out of their scope, and their value at a point. */
#include "host/expr/range.h"

double bw_formula_at(const bw_formula *formula, const double point[3], double time)
{
    bw_enclosure *known = formula->enclosure;
    for (int k = 0; k < formula->count; k++) {
        const bw_term *term = &formula->term[k];
        double *value = &known[k].value.low;
        if (term->operation == BW_OP_CONSTANT) {
            *value = term->constant;
        } else if (term->operation == BW_OP_TABLE) {
            const bw_table *table = &formula->scope->table[(int)term->constant];
            *value = bw_table_value(table->row, table->rows, time);
        } else if (term->operation > BW_OP_CONSTANT) {
            *value = term->operation == BW_OP_T ? time : point[term->operation - BW_OP_X];
        } else {
            *value = bw_apply(term->operation, known[term->operand[0]].value.low,
                              known[term->operand[1]].value.low, known[term->operand[2]].value.low);
        }
    }
    return known[formula->count - 1].value.low;
}

bw_status bw_formula_of(bw_pool *pool, bw_expr expr, bw_formula *formula)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_term nothing = {.operation = BW_OP_CONSTANT}, *term = expr.scope ? expr.scope->term : &nothing;
    const int root = expr.scope ? expr.term : 0;
    int *number = NULL, count = 0; /* first whether each term is used, and then its place in the formula */
    BW_NEW(&scratch, number, root + 1);
    number[root] = 1;
    for (int k = root; k >= 0; k--) {
        count += number[k];
        for (int o = 0; number[k] && o < bw_operand_count(term[k].operation); o++)
            number[term[k].operand[o]] = 1;
    }
    *formula = (bw_formula){.scope = expr.scope};
    BW_NEW(pool, formula->term, count);
    BW_NEW(pool, formula->enclosure, count);
    for (int k = 0; k <= root; k++) {
        if (!number[k])
            continue;
        bw_term copy = term[k];
        const int operands = bw_operand_count(copy.operation);
        for (int o = 0; o < 3 && operands > 0; o++)
            copy.operand[o] = number[term[k].operand[o < operands ? o : 0]];
        number[k] = formula->count++;
        formula->term[number[k]] = copy;
    }
    return BW_OK;
}
