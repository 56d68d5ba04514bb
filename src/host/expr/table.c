/* A table is read as a spreadsheet saves it, in any country: its cells may be quoted and divided by commas,
 * semicolons, tabs or spaces, and its numbers may have a decimal comma. What could be read in two ways is
 * refused. */
#include "host/expr/table.h"

#include "host/base/file.h"

#include <string.h>

enum { MOST_BYTES = 1 << 28, MOST_ROWS = 1000000, MOST_COLUMNS = 16384, LONGEST_NUMBER = 80 };

typedef struct {
    bw_pool *scratch;
    const char *path;
    char *at, separator;
    int lines;                           /* before `at` */
    const char **cell;                   /* of the latest record, and then NULL */
    int cells, line;                     /* up to its last cell that is not empty; and where it began */
    bool decimal_commas, decimal_points; /* whether a number that can be read in one way only has had one */
    const char *doubtful[2];             /* the first number such as 1,500, and such as 1.500 */
    int doubtful_line[2];
} reader;

#define BAD(r, ...) BW_REFUSE((r)->scratch->context, ((bw_place){(r)->path, (r)->line}), __VA_ARGS__)

static bool is_blank(const reader *r, char c)
{
    return c != '\n' && bw_is_space(c) && (c != r->separator || c == ' ');
}

/* Leaves `at` on the character that ends the cell, and *end where the cell's text ends. */
static bw_status scan_cell(reader *r, char **start, char **end)
{
    while (is_blank(r, *r->at))
        r->at++;
    *start = *end = r->at;
    if (*r->at == '"') {
        for (r->at++; *r->at != '"' || *++r->at == '"'; *(*end)++ = *r->at++) {
            if (!*r->at)
                return BAD(r, "a quotation mark is not closed");
            r->lines += *r->at == '\n';
        }
    }
    while (*r->at && *r->at != '\n' && *r->at != r->separator)
        *(*end)++ = *r->at++;
    while (*start < *end && bw_is_space(**start))
        ++*start;
    while (*start < *end && bw_is_space((*end)[-1]))
        --*end;
    return BW_OK;
}

/* A spreadsheet's errors, such as #N/A, are no comments. */
static bool is_blank_or_comment(const char *line)
{
    line += strspn(line, " \t\r");
    return *line == '\n' ||
           (*line == '#' && (!line[1] || bw_is_space(line[1]) || (line[1] >= 'a' && line[1] <= 'z')));
}

static void skip_comments(reader *r)
{
    for (; is_blank_or_comment(r->at); r->lines++) {
        r->at += strcspn(r->at, "\n");
        r->at += *r->at == '\n';
    }
}

/* The next record that holds anything. At the file's end it has no cells. */
static bw_status read_record(reader *r)
{
    r->cells = 0;
    for (skip_comments(r); r->cells == 0 && *r->at; skip_comments(r)) {
        r->line = ++r->lines;
        char ended_by = r->separator, *start = NULL, *end = NULL;
        for (int k = 0; ended_by == r->separator; k++) {
            if (k == MOST_COLUMNS)
                return BAD(r, "a table may have at most %d columns", MOST_COLUMNS);
            BW_TRY(scan_cell(r, &start, &end));
            ended_by = *r->at;
            r->at += ended_by != 0;
            *end = 0;
            r->cell[k] = start;
            r->cells = *start ? k + 1 : r->cells;
        }
    }
    r->cell[r->cells] = NULL;
    return BW_OK;
}

static bool line_has(const char *line, char wanted)
{
    for (bool quoted = false; *line && (quoted || *line != '\n'); line++) {
        quoted ^= *line == '"';
        if (!quoted && *line == wanted)
            return true;
    }
    return false;
}

/* It starts with a number, and goes on as no title would. */
static bool is_row_of_numbers(const char *line)
{
    line += strspn(line, " \"+-.");
    const char *after = line + strspn(line, "0123456789.eE+-\"");
    after += strspn(after, " ");
    return bw_is_digit(*line) && !((*after | 0x20) >= 'a' && (*after | 0x20) <= 'z');
}

/* Excel's line "sep=;" says which it is. Otherwise the first line of numbers shows it. */
static void find_separator(reader *r)
{
    skip_comments(r);
    const char *declared = r->at + (*r->at == '"');
    if (strncmp(declared, "sep=", 4) == 0 && declared[4] && strchr(",;\t|", declared[4])) {
        r->separator = declared[4];
        r->at += strcspn(r->at, "\n");
        return;
    }
    const char *candidate = "\t;,| ", *line = r->at;
    while (line && !is_row_of_numbers(line))
        line = strchr(line, '\n') ? strchr(line, '\n') + 1 : NULL;
    while (candidate[1] && !line_has(line && *line ? line : r->at, *candidate))
        candidate++;
    r->separator = *candidate;
}

/* Whether its mark could as well divide thousands, as in 1,500. */
static bool could_be_thousands(const char *number, const char *mark)
{
    number += *number == '-' || *number == '+';
    return mark > number && mark - number <= 3 && *number != '0' && strlen(mark) == 4 &&
           strspn(mark + 1, "0123456789") == 3;
}

static bool scan_number(reader *r, const char *cell, double *value)
{
    char plain[LONGEST_NUMBER + 1];
    size_t length = 0;
    for (const char *c = cell; *c; length++) {
        const bool minus = strncmp(c, "\u2212", 3) == 0 || strncmp(c, "\u2013", 3) == 0;
        if (length == LONGEST_NUMBER)
            return false;
        plain[length] = (char)(minus ? '-' : *c);
        c += minus ? 3 : 1;
    }
    plain[length] = 0;
    char *mark = strpbrk(plain, ",.");
    const bool point = mark && *mark == '.', doubtful = mark && could_be_thousands(plain, mark);
    if (mark)
        *mark = '.';
    if (length == 0 || *bw_scan_double(plain, value) || !isfinite(*value))
        return false;
    if (doubtful && !r->doubtful[point]) {
        r->doubtful[point] = cell;
        r->doubtful_line[point] = r->line;
    }
    r->decimal_points |= point && !doubtful;
    r->decimal_commas |= mark && !point && !doubtful;
    return true;
}

static bw_status read_number(reader *r, int column, double *value)
{
    const char *cell = column < r->cells ? r->cell[column] : "", *what = column == 0 ? "time" : "value";
    if (!*cell)
        return BAD(r, "the %s in column %d is missing; give one, or delete the row", what, column + 1);
    if (scan_number(r, cell, value))
        return BW_OK;
    return BAD(r, "the %s \"%.40s\" in column %d is not a plain number%s", what, cell, column + 1,
               column == 0 && bw_is_digit(*cell) && strpbrk(cell, "-/:")
                   ? "; give times in the case's own unit, from the start of the run"
                   : ", without a unit or a separator of thousands");
}

/* A mark before three digits is a decimal one only if the rest of the file agrees. */
static bw_status check_marks(reader *r)
{
    const bool commas = r->decimal_commas || (r->separator == ';' && !r->decimal_points && !r->doubtful[1]);
    for (int point = 0; point < 2; point++) {
        const bool decimal =
            point ? !commas && (r->separator != ';' || r->decimal_points) : commas && !r->decimal_points;
        r->line = r->doubtful_line[point];
        if (r->doubtful[point] && !decimal)
            return BAD(r,
                       "\"%s\" may have a decimal mark or a separator of thousands; save the table without "
                       "such separators, and with one kind of decimal mark",
                       r->doubtful[point]);
    }
    return BW_OK;
}

static bw_status find_column(const reader *r, const bw_table *table, const bw_node *name, int *column)
{
    bw_text known = {.pool = r->scratch};
    int alike = 0, exact = 0;
    for (int k = 1; k < r->cells; k++) {
        const bool same = name && bw_equal(r->cell[k], name->text);
        const bool similar = !name || bw_equal_but_for_case(r->cell[k], name->text);
        *column = same || (similar && exact == 0) ? k : *column;
        exact += same;
        alike += similar;
        bw_text_list(&known, r->cell[k]);
    }
    if (exact == 1 || alike == 1)
        return BW_OK;
    if (r->cells < 2)
        return BAD(
            r, "a table needs a column of times and one of values, with commas, semicolons or tabs between");
    if (!name)
        return BW_REFUSE(r->scratch->context, table->place,
                         "give the `column` to take from %s, which has: %.300s", r->path,
                         bw_text_or(&known, ""));
    return BW_REFUSE(r->scratch->context, name->place,
                     "%s has %s column \"%s\" after its times; its header has: %.300s", r->path,
                     alike > 1 ? "more than one" : "no", name->text, bw_text_or(&known, ""));
}

static bool has_number(reader *r, int from, int end)
{
    reader trial = *r;
    double value = 0;
    for (int k = from; k < end; k++)
        if (scan_number(&trial, r->cell[k], &value))
            return true;
    return false;
}

static bool could_be_header(const reader *r, const bw_node *name)
{
    for (int k = 1; k < r->cells; k++)
        if (!name || bw_equal_but_for_case(r->cell[k], name->text))
            return true;
    return false;
}

/* Titles may stand above the columns' names, and units below them. It leaves the first row of numbers in `r`.
 */
static bw_status read_header(reader *r, const bw_table *table, const bw_node *name, int *column, int *columns)
{
    BW_SCRATCH(scratch, r->scratch->context);
    reader header = *r;
    BW_NEW(&scratch, header.cell, MOST_COLUMNS + 1);
    for (bool found = false, first = true; r->cells > 0; first = false) {
        const bool is_data = has_number(r, 0, found ? r->cells : 1);
        if (!found && (first || !is_data)) {
            memcpy((void *)header.cell, (const void *)r->cell, ((size_t)r->cells + 1) * sizeof *r->cell);
            header.cells = r->cells;
            header.line = r->line;
            found = could_be_header(r, name);
        }
        if (is_data || (!name && has_number(r, 0, r->cells)))
            break;
        BW_TRY(read_record(r));
    }
    *columns = header.cells;
    return find_column(&header, table, name, column);
}

/* A row that repeats the one before says nothing, and one in the middle of a level run says no more. */
static bw_status add_row(bw_pool *pool, bw_table *table, double time, double value)
{
    const int last = table->rows - 1;
    if (last >= 0 && bw_table_entry(table->row, last) == value &&
        (bw_table_time(table->row, last) == time ||
         (last > 0 && bw_table_entry(table->row, last - 1) == value)))
        table->rows--;
    BW_RESERVE(pool, table->row, 2 * table->rows + 2);
    table->row[2 * (size_t)table->rows] = (bw_instruction){.constant = time};
    table->row[2 * (size_t)table->rows++ + 1] = (bw_instruction){.constant = value};
    return BW_OK;
}

static bw_status read_rows(reader *r, bw_pool *pool, int column, int columns, bw_table *table)
{
    double before = -HUGE_VAL, time = 0, value = 0;
    for (int count = 0; r->cells > 0; count++, before = time) {
        if (count == MOST_ROWS)
            return BAD(r, "a table may have at most %d rows", MOST_ROWS);
        if (r->cells > columns)
            return BAD(r, "this row has %d cells, and the header has %d%s", r->cells, columns,
                       r->separator == ',' ? "; a decimal comma needs quotes, or semicolons between the cells"
                                           : "");
        BW_TRY(read_number(r, 0, &time));
        if (time < before)
            return BAD(r, "the time %g follows %g: the times must not fall", time, before);
        if (table->steps && count > 0)
            BW_TRY(add_row(pool, table, time, value));
        BW_TRY(read_number(r, column, &value));
        BW_TRY(add_row(pool, table, time, value));
        BW_TRY(read_record(r));
    }
    return table->rows > 0 ? check_marks(r) : BAD(r, "the table has no rows of numbers");
}

bw_status bw_table_read(bw_pool *pool, const bw_node *column, bw_table *table)
{
    BW_SCRATCH(scratch, pool->context);
    bw_text text = {.pool = &scratch};
    reader r = {&scratch, table->path};
    int chosen = 1, columns = 0;
    BW_TRY(bw_read_file(table->path, MOST_BYTES, &text));
    if (text.size > 0 && strlen(text.data) != text.size)
        return BAD(&r, "this is not a text file; save the table as CSV");
    BW_TRY(bw_text_ensure_utf8(&text));
    BW_NEW(&scratch, r.cell, MOST_COLUMNS + 1);
    r.at = text.data;
    if (text.size > 0) {
        find_separator(&r);
        BW_TRY(read_record(&r));
    }
    if (r.cells == 0)
        return BAD(&r, "the table is empty");
    BW_TRY(read_header(&r, table, column, &chosen, &columns));
    return read_rows(&r, pool, chosen, columns, table);
}
