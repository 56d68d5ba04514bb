/* The names under `define`: expressions, and tables from files. */
#include "host/case/keys.h"
#include "host/expr/table.h"

static bw_status read_table(bw_problem *problem, const bw_node *node, bw_table *table)
{
    const bw_node *column = bw_given(node, "column");
    int steps = 0;
    *table = (bw_table){.name = node->key, .place = node->place};
    BW_TRY(bw_check_keys(node, BW_NAMES("table", "column", "between")));
    if (!bw_given(node, "table"))
        return BW_BAD(node, "%s must be an expression, or a table such as {table: load.csv, column: load}",
                      node->key);
    if (column && column->kind != BW_TEXT)
        return BW_BAD(column, "column must be a name; put it in quotes if it has brackets or commas");
    BW_TRY(bw_read_path(problem, bw_given(node, "table"), &table->path));
    BW_TRY(bw_read_choice(bw_given(node, "between"), BW_NAMES("linear", "steps"), &steps));
    table->steps = steps;
    return bw_table_read(problem->pool, column, table);
}

bw_status bw_read_definitions(bw_problem *problem, const bw_node *define)
{
    bw_table *table = NULL;
    int count = 0;
    if (define && define->kind != BW_MAP)
        return BW_BAD(define, "define must be a map, such as {nu: 0.01}");
    for (const bw_node *entry = bw_child_at(define, 0); entry; entry = entry->next) {
        if (entry->kind != BW_MAP)
            continue;
        BW_RESERVE(problem->pool, table, count + 1);
        BW_TRY(read_table(problem, entry, &table[count++]));
    }
    return bw_scope_init(&problem->scope, problem->pool, define, table, count);
}

/* The last value of a table of steps is meant to go on, and so is a 0 at either end of any table. */
void bw_warn_of_short_tables(const bw_problem *problem)
{
    const double end = problem->time.end;
    for (int k = 0; k < problem->scope.table_count && !problem->time.steady; k++) {
        const bw_table *table = &problem->scope.table[k];
        const double first = bw_table_time(table->row, 0), last = bw_table_time(table->row, table->rows - 1);
        const bool begins_late = first > 0 && (first >= end || bw_table_entry(table->row, 0) != 0);
        const bool ends_early =
            last < end * (1 - 1e-9) && !table->steps && bw_table_entry(table->row, table->rows - 1) != 0;
        if (begins_late || ends_early)
            bw_warn(problem->pool->context, table->place,
                    "the table in %s runs from t = %g to %g, and the case from 0 to %g; beyond its ends the "
                    "nearest value holds",
                    table->path, first, last, end);
    }
}
