/* The register machine that runs compiled expressions. */
#pragma once

#include "kernels/rows/simplex.h"

/* CUDA's sin, cos and tan keep a table on the stack for angles from 2^31 on. Such an angle is reduced here,
 * with 2 pi as the sum of two doubles, and the compiler then drops that part of them. */
#ifdef __CUDA_ARCH__
#define BW_LARGE_ANGLE 2147483648.0
BW_ROW double bw_small_angle(double a)
{
    const double high = 6.283185307179586, low = 2.4492935982947064e-16;
    return fabs(a) < BW_LARGE_ANGLE ? a : fmod(fmod(a, high) - trunc(a / high) * low, high);
}
#define BW_OF_ANGLE(function, a) (a = bw_small_angle(a), fabs(a) >= BW_LARGE_ANGLE ? a : function(a))
#else
#define BW_OF_ANGLE(function, a) function(a)
#endif

/* X(name, spelling as a function or NULL, operands, value of a, b and c) */
#define BW_OPERATIONS(X)                        \
    X(ADD, NULL, 2, a + b)                      \
    X(SUBTRACT, NULL, 2, a - b)                 \
    X(MULTIPLY, NULL, 2, (a) * (b))             \
    X(DIVIDE, NULL, 2, a / b)                   \
    X(NEGATE, NULL, 1, -a)                      \
    X(LESS, NULL, 2, a < b)                     \
    X(LESS_EQUAL, NULL, 2, a <= b)              \
    X(GREATER, NULL, 2, a > b)                  \
    X(GREATER_EQUAL, NULL, 2, a >= b)           \
    X(EQUAL, NULL, 2, a == b)                   \
    X(UNEQUAL, NULL, 2, a != b)                 \
    X(AND, NULL, 2, a != 0 && b != 0)           \
    X(OR, NULL, 2, a != 0 || b != 0)            \
    X(NOT, NULL, 1, a == 0)                     \
    X(IF, "if", 3, a != 0 ? b : c)              \
    X(POW, "pow", 2, pow(a, b))                 \
    X(SIN, "sin", 1, BW_OF_ANGLE(sin, a))       \
    X(COS, "cos", 1, BW_OF_ANGLE(cos, a))       \
    X(TAN, "tan", 1, BW_OF_ANGLE(tan, a))       \
    X(ASIN, "asin", 1, asin(a))                 \
    X(ACOS, "acos", 1, acos(a))                 \
    X(ATAN, "atan", 1, atan(a))                 \
    X(ATAN2, "atan2", 2, atan2(a, b))           \
    X(SINH, "sinh", 1, sinh(a))                 \
    X(COSH, "cosh", 1, cosh(a))                 \
    X(TANH, "tanh", 1, tanh(a))                 \
    X(EXP, "exp", 1, exp(a))                    \
    X(LOG, "log", 1, log(a))                    \
    X(LOG10, "log10", 1, log10(a))              \
    X(SQRT, "sqrt", 1, sqrt(a))                 \
    X(ABS, "abs", 1, fabs(a))                   \
    X(MIN, "min", 2, a < b || isnan(a) ? a : b) \
    X(MAX, "max", 2, a > b || isnan(a) ? a : b) \
    X(FLOOR, "floor", 1, floor(a))              \
    X(CEIL, "ceil", 1, ceil(a))                 \
    X(MOD, "mod", 2, a - floor(a / b) * b)      \
    X(ERF, "erf", 1, erf(a))                    \
    X(ERFC, "erfc", 1, erfc(a))                 \
    X(HYPOT, "hypot", 2, hypot(a, b))           \
    X(SIGN, "sign", 1, a > 0 ? 1 : a < 0 ? -1 : a)

#define BW_OPERATION_NAME(name, spelling, operands, value) BW_OP_##name,
typedef enum {
    BW_OPERATIONS(BW_OPERATION_NAME) BW_OP_CONSTANT, /* from here on, leaves */
    BW_OP_X,
    BW_OP_Y,
    BW_OP_Z,
    BW_OP_T,
    BW_OP_TABLE,
    BW_OP_FIELD,   /* a program reads it as a cached part */
    BW_OP_SPECIES, /* only in the kinetics, which have programs of their own */
    BW_OP_CACHED
} bw_operation;

/* A GPU's thread holds the first few registers in its own, and the others in device memory. */
enum { BW_REGISTERS = 48, BW_HELD_REGISTERS = 6 };

typedef struct {
    uint8_t operation, target, operand[3];
    bool uniform;    /* the same at every site */
    double constant; /* or the number of a cached part; or how far ahead a table lies */
} bw_instruction;

/* A table lies after the instructions that read it, as the constants of further ones: its number of rows, and
 * then each row's time and value. It is linear between rows and constant beyond them. Two rows of one time
 * are a jump, and the later holds from then on. */
BW_ROW double bw_table_time(const bw_instruction *row, int k)
{
    return row[2 * (size_t)k].constant;
}

BW_ROW double bw_table_entry(const bw_instruction *row, int k)
{
    return row[2 * (size_t)k + 1].constant;
}

/* The last row at or before `time`, or -1. */
BW_ROW int bw_table_row(const bw_instruction *row, int rows, double time)
{
    int before = -1, after = rows;
    while (after - before > 1) {
        const int middle = (before + after) / 2;
        if (bw_table_time(row, middle) <= time)
            before = middle;
        else
            after = middle;
    }
    return before;
}

/* From row k to the next. */
BW_ROW double bw_table_slope(const bw_instruction *row, int rows, int k)
{
    const double length = k >= 0 && k + 1 < rows ? bw_table_time(row, k + 1) - bw_table_time(row, k) : 0;
    return length > 0 ? (bw_table_entry(row, k + 1) - bw_table_entry(row, k)) / length : 0;
}

BW_ROW double bw_table_value(const bw_instruction *row, int rows, double time)
{
    const int k = bw_table_row(row, rows, time);
    if (k < 0 || k + 1 == rows)
        return bw_table_entry(row, k < 0 ? 0 : k);
    const double part = (time - bw_table_time(row, k)) / (bw_table_time(row, k + 1) - bw_table_time(row, k));
    return bw_table_entry(row, k) + part * (bw_table_entry(row, k + 1) - bw_table_entry(row, k));
}

BW_ROW double bw_apply(int operation, double a, double b, double c)
{
#define BW_OPERATION_CASE(name, spelling, operands, value) \
    case BW_OP_##name:                                     \
        return (value);
    switch (operation) {
        BW_OPERATIONS(BW_OPERATION_CASE)
    default:
        return 0;
    }
}

/* Where values are wanted: the points themselves, or the centroids of cells if `vertex` is set. */
BW_ROW bw_vec bw_site(bw_cells sites, bw_index site)
{
    return sites.vertex ? bw_cell_mean(sites, sites.point, site) : bw_vec_at(sites.point, site);
}

typedef struct BW_BY_NAME {
    const bw_instruction *code;
    int length;
    bw_cells sites;
    const bw_index *subset; /* if set, item i is site subset[i], and weight[i] times its value is added */
    const double *weight;
    const double *cached; /* fields from files, and parts in space alone: `count` values each */
    double *spilled;      /* on a GPU, the registers that are not held: likewise */
    bw_index count;
    bw_clock *clock;
    double fraction;
    double least; /* a value below this, or not finite, halts the clock */
    double *value;
    int stride;
    bool compact; /* item i goes to value[i], whatever its site and weight */
} bw_evaluate_args;

BW_ROW double bw_leaf(const bw_evaluate_args *a, const bw_instruction *leaf, bw_index i)
{
    if (leaf->operation == BW_OP_CONSTANT)
        return leaf->constant;
    if (leaf->operation == BW_OP_T)
        return bw_clock_time(a->clock, a->fraction);
    if (leaf->operation == BW_OP_TABLE) {
        const bw_instruction *table = leaf + (size_t)leaf->constant;
        return bw_table_value(table + 1, (int)table->constant, bw_clock_time(a->clock, a->fraction));
    }
    if (leaf->operation == BW_OP_CACHED)
        return BW_READ(a->cached[(size_t)leaf->constant * (size_t)a->count + (size_t)i]);
    const bw_vec site = bw_site(a->sites, a->subset ? a->subset[i] : i);
    return leaf->operation == BW_OP_X ? site.x : leaf->operation == BW_OP_Y ? site.y : site.z;
}

BW_ROW bool bw_is_acceptable(double value, double least)
{
    return (value >= least) & (value < HUGE_VAL);
}

BW_ROW void bw_deliver(const bw_evaluate_args *a, bw_index i, double value)
{
    if (a->compact) {
        a->value[i] = value;
        return;
    }
    double *place = a->value + (size_t)(a->subset ? a->subset[i] : i) * (size_t)a->stride;
    *place = a->weight ? *place + a->weight[i] * value : value;
    if (!bw_is_acceptable(value, a->least))
        bw_halt(a->clock);
}

BW_ROW double *bw_spilled(const bw_evaluate_args *a, bw_index i, int number)
{
    return a->spilled + (size_t)(number - BW_HELD_REGISTERS) * (size_t)a->count + (size_t)i;
}

BW_ROW double bw_recall(const bw_evaluate_args *a, bw_index i, const double *held, int number)
{
    double value = number < BW_HELD_REGISTERS ? 0 : *bw_spilled(a, i, number);
    BW_UNROLLED
    for (int k = 0; k < BW_HELD_REGISTERS; k++) {
        const double candidate = held[k];
        value = k == number ? candidate : value;
    }
    return value;
}

BW_ROW void bw_keep(const bw_evaluate_args *a, bw_index i, double *held, int number, double value)
{
    BW_UNROLLED
    for (int k = 0; k < BW_HELD_REGISTERS; k++) {
        const double old = held[k];
        held[k] = k == number ? value : old;
    }
    if (number >= BW_HELD_REGISTERS)
        *bw_spilled(a, i, number) = value;
}

/* Unused operands name register 0. */
BW_ROW void bw_evaluate_row(const bw_evaluate_args *a, bw_index i)
{
    double held[BW_HELD_REGISTERS] = {0}, value = 0;
    for (const bw_instruction *step = a->code; step < a->code + a->length; step++) {
        value =
            step->operation >= BW_OP_CONSTANT
                ? bw_leaf(a, step, i)
                : bw_apply(step->operation, bw_recall(a, i, held, step->operand[0]),
                           bw_recall(a, i, held, step->operand[1]), bw_recall(a, i, held, step->operand[2]));
        bw_keep(a, i, held, step->target, value);
    }
    bw_deliver(a, i, value);
}
