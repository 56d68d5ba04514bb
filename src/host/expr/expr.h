/* Expressions in x, y, z and t: parsed into one shared graph of terms, then compiled to programs. */
#pragma once

#include "host/base/tree.h"
#include "kernels/rows/expression.h"

enum { BW_USES_SPACE = 1, BW_USES_TIME = 2, BW_USES_SPECIES = 4, BW_MOST_CACHED = 6, BW_MOST_SPECIES = 128 };

/* Operands come before the terms that use them, and equal terms are stored once. */
typedef struct {
    int operation, operand[3], uses;
    double constant; /* or the number of a table, a field or a species */
} bw_term;

/* A function of time, from a file. kernels/rows/expression.h says how its rows lie. */
typedef struct {
    const char *name, *path;
    bw_place place;
    bool steps; /* each value in the file holds until the next row */
    bw_instruction *row;
    int rows;
} bw_table;

typedef struct {
    bw_pool *pool;
    const bw_node *definitions; /* a map, or NULL */
    const bw_table *table;      /* those of them that are tables */
    const bw_node **field;      /* and those that are fields from files */
    int table_count, field_count;
    const char **species; /* the names of those that an expression may use */
    int species_count;
    bool allows_species; /* in what is parsed next */
    int *defined_as;
    bw_term *term;
    int term_count;
} bw_scope;

typedef struct {
    const bw_scope *scope; /* NULL for the constant 0 */
    int term;
    bw_place place;
} bw_expr;

/* The members up to `species_count` must be set. Checks every definition, used or not. */
bw_status bw_scope_init(bw_scope *scope);
/* Refuses an entry whose key is built in, or is no name, for that purpose. */
bw_status bw_check_name(bw_context *context, const bw_node *entry, const char *purpose);
/* Makes that field, and all that uses it, depend on time. */
void bw_scope_mark_series(bw_scope *scope, int field);
bw_status bw_expr_parse(bw_scope *scope, const bw_node *text, bw_expr *expr);
/* An expression that must be a finite constant. */
bw_status bw_expr_parse_number(bw_scope *scope, const bw_node *text, double *value);
bw_term bw_expr_root(bw_expr expr);
bool bw_expr_is_zero(bw_expr expr);
int bw_operand_count(int operation);

typedef struct {
    bw_instruction *code;
    int length, size; /* without and with its tables */
    int registers;
} bw_program;

/* A part that depends on time alone. Its value belongs in one of the main program's constants. */
typedef struct {
    bw_program program;
    int instruction;
} bw_timed_part;

/* The costly parts of a time-dependent expression that depend on space alone are programs of their own,
 * to be run once; the main program reads their results. These lie after the values of the expression's
 * fields. */
typedef struct {
    bw_program main, cached[BW_MOST_CACHED];
    int cached_count, field_count;
    bw_timed_part *timed;
    int timed_count;
} bw_compiled;

/* `time_apart` asks for timed parts. */
bw_status bw_expr_compile(bw_pool *pool, bw_expr expr, bool time_apart, bw_compiled *compiled);
