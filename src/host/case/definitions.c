/* The names under `define`: expressions, and tables and fields from files. */
#include "host/case/given_field.h"
#include "host/case/keys.h"
#include "host/expr/table.h"
#include "host/formats/formats.h"

#include <ctype.h>
#include <string.h>

static bool is_in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

bool bw_mentions(const bw_node *node, const char *name)
{
    const char *text = node->kind == BW_TEXT && !bw_equal(node->key, "file") ? node->text : "";
    for (const char *at = text; (at = strstr(at, name)); at++)
        if ((at == text || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
            return true;
    BW_EACH (child, node)
        if (bw_mentions(child, name))
            return true;
    return false;
}

/* What follows `start` in the key of the --set that made this entry; NULL if none did. */
static const char *set_below(const bw_node *entry, const char *start)
{
    const char *origin = entry->key_place.file;
    return origin && strncmp(origin, start, strlen(start)) == 0 ? origin + strlen(start) : NULL;
}

static void warn_of_new_species(bw_context *context, const bw_node *root, const bw_node *all)
{
    const char *known[BW_MOST_SPECIES + 1] = {0};
    int count = 0;
    BW_EACH (entry, all)
        if (!set_below(entry, "--set species.") && count < BW_MOST_SPECIES)
            known[count++] = entry->key;
    BW_EACH (entry, all) {
        const char *rest = set_below(entry, "--set species.");
        if (count > 0 && rest && strchr(rest, '.') && !bw_mentions(root, entry->key))
            bw_warn(context, entry->key_place, "the case had no species \"%s\", so this adds one%s",
                    entry->key, bw_suggestion(entry->key, known).text);
    }
}

/* A sweep of a misspelt name would give the same result each time. */
void bw_warn_of_idle_settings(const bw_problem *problem, const bw_node *root)
{
    for (const bw_node *entry = bw_child_at(bw_given(root, "define"), 0); entry; entry = entry->next)
        if (set_below(entry, "--set define.") && !bw_mentions(root, entry->key))
            bw_warn(problem->pool->context, entry->key_place,
                    "nothing in the case uses \"%s\", so setting it has no effect", entry->key);
    if (bw_given(root, "species"))
        warn_of_new_species(problem->pool->context, root, bw_given(root, "species"));
}

static bw_status read_table(bw_problem *problem, const bw_node *node, bw_table *table)
{
    const bw_node *column = bw_given(node, "column");
    int steps = 0;
    *table = (bw_table){.name = node->key, .place = node->place};
    BW_TRY(bw_check_keys(node, BW_NAMES("table", "column", "between")));
    if (column && column->kind != BW_TEXT)
        return BW_BAD(column, "column must be a name; put it in quotes if it has brackets or commas");
    BW_TRY(bw_read_path(problem, bw_given(node, "table"), &table->path));
    BW_TRY(bw_read_choice(bw_given(node, "between"), BW_NAMES("linear", "steps"), &steps));
    table->steps = steps;
    return bw_table_read(problem->pool, column, table);
}

static bw_status refuse_map(const bw_node *node)
{
    BW_TRY(bw_check_keys(node, BW_NAMES("table", "column", "between", "file", "field", "time")));
    return BW_BAD(
        node,
        "%s must be an expression, or a table such as {table: load.csv, column: load}, or a field such as "
        "{file: flow.vtu, field: nut}",
        node->key);
}

bw_status bw_read_definitions(bw_problem *problem, const bw_node *define)
{
    bw_scope *scope = &problem->scope;
    bw_table *table = NULL;
    scope->pool = problem->pool;
    scope->definitions = define;
    if (define && define->kind != BW_MAP)
        return BW_BAD(define, "define must be a map, such as {nu: 0.01}");
    for (const bw_node *entry = bw_child_at(define, 0); entry; entry = entry->next) {
        if (entry->kind != BW_MAP)
            continue;
        if (bw_given(entry, "table")) {
            BW_RESERVE(problem->pool, table, scope->table_count + 1);
            BW_TRY(read_table(problem, entry, &table[scope->table_count++]));
        } else if (bw_given(entry, "file") && !bw_given(entry, "column")) {
            BW_TRY(bw_reserve(problem->pool, (void *)&scope->field, (size_t)scope->field_count + 1,
                              sizeof(void *)));
            scope->field[scope->field_count++] = entry;
        } else {
            return refuse_map(entry);
        }
    }
    scope->table = table;
    return bw_scope_init(scope);
}

bw_status bw_open_file_spec(const bw_problem *problem, const bw_file_spec *spec, bw_field_file *file)
{
    if (bw_equal(spec->path, BW_IN_MEMORY))
        return bw_open_given_field(problem, problem->given_fields, spec, file);
    BW_TRY(bw_field_file_open(problem->pool->context, spec->path, spec->field, problem->mesh.path, file));
    if (!spec->pick && file->counts_iterations)
        return bw_field_file_pick(file, HUGE_VAL, spec->place);
    return spec->pick ? bw_field_file_pick(file, spec->time, spec->pick->place) : BW_OK;
}

bw_status bw_is_series(const bw_problem *problem, const bw_file_spec *spec, bool *series)
{
    bw_field_file file = {0};
    const bw_status status = spec->pick ? BW_OK : bw_open_file_spec(problem, spec, &file);
    *series = file.count > 1;
    bw_pool_clear(&file.pool);
    return status;
}

bw_status bw_read_defined_fields(bw_problem *problem)
{
    bw_scope *scope = &problem->scope;
    BW_NEW(problem->pool, problem->field, scope->field_count);
    for (int k = 0; k < scope->field_count; k++) {
        bool series = false;
        BW_TRY(bw_check_keys(scope->field[k], BW_NAMES("file", "field", "time")));
        BW_TRY(bw_read_file_spec(problem, scope->field[k], BW_ANY_FIELD, &problem->field[k]));
        BW_TRY(bw_is_series(problem, &problem->field[k], &series));
        if (series)
            bw_scope_mark_series(scope, k);
    }
    return BW_OK;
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
