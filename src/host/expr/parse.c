/* A precedence-climbing parser that folds constants as it goes. */
#include "host/expr/expr.h"

#include <string.h>

enum { MOST_TERMS = 16384, DEEPEST = 200, LONGEST_NAME = 64, MOST_DEFINITIONS = 2000 };
enum { UNPARSED = -1, BEING_PARSED = -2 };
enum {
    LOOSEST,
    OR_LEVEL,
    AND_LEVEL,
    NOT_LEVEL,
    COMPARISON_LEVEL,
    SUM_LEVEL,
    PRODUCT_LEVEL,
    SIGN_LEVEL,
    POWER_LEVEL
};

#define SPELLING(name, spelling, operands, value) spelling,
#define OPERANDS(name, spelling, operands, value) operands,
static const char *const function_names[] = {BW_OPERATIONS(SPELLING)};
static const int operand_counts[] = {BW_OPERATIONS(OPERANDS)};
static const char *const reserved[] = {"x", "y", "z", "t", "pi", "and", "or", "not", NULL};

/* Longer spellings first. The last few are what a formula pasted from a paper holds. */
static const struct {
    const char *spelling;
    int operation, level;
} infix[] = {{"**", BW_OP_POW, POWER_LEVEL},
             {"^", BW_OP_POW, POWER_LEVEL},
             {"*", BW_OP_MULTIPLY, PRODUCT_LEVEL},
             {"/", BW_OP_DIVIDE, PRODUCT_LEVEL},
             {"+", BW_OP_ADD, SUM_LEVEL},
             {"-", BW_OP_SUBTRACT, SUM_LEVEL},
             {"<=", BW_OP_LESS_EQUAL, COMPARISON_LEVEL},
             {">=", BW_OP_GREATER_EQUAL, COMPARISON_LEVEL},
             {"==", BW_OP_EQUAL, COMPARISON_LEVEL},
             {"!=", BW_OP_UNEQUAL, COMPARISON_LEVEL},
             {"<", BW_OP_LESS, COMPARISON_LEVEL},
             {">", BW_OP_GREATER, COMPARISON_LEVEL},
             {"and", BW_OP_AND, AND_LEVEL},
             {"or", BW_OP_OR, OR_LEVEL},
             {"\u00d7", BW_OP_MULTIPLY, PRODUCT_LEVEL},
             {"\u00b7", BW_OP_MULTIPLY, PRODUCT_LEVEL},
             {"\u2264", BW_OP_LESS_EQUAL, COMPARISON_LEVEL},
             {"\u2265", BW_OP_GREATER_EQUAL, COMPARISON_LEVEL}};

typedef struct {
    bw_scope *scope;
    bw_place place;
    const char *text, *at;
    int depth;
} parser;

static bw_status parse_text(bw_scope *scope, const bw_node *node, int depth, int *term);
static bw_status parse_level(parser *p, int level, int *term);

int bw_operand_count(int operation)
{
    return operation < BW_OP_CONSTANT ? operand_counts[operation] : 0;
}

BW_PRINTF(2, 3) static bw_status complain(const parser *p, const char *format, ...)
{
    char cause[BW_MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    bw_vformat(cause, sizeof cause, format, arguments);
    va_end(arguments);
    bw_place place = p->place;
    place.column += place.column > 0 ? (int)(p->at - p->text) : 0;
    return BW_REFUSE(p->scope->pool->context, place, "in \"%.120s\": %s", p->text, cause);
}

static bw_status intern(parser *p, bw_term wanted, int *term)
{
    bw_scope *scope = p->scope;
    for (*term = 0; *term < scope->term_count; ++*term) {
        const bw_term *known = &scope->term[*term];
        if (known->operation == wanted.operation && known->constant == wanted.constant &&
            !signbit(known->constant) == !signbit(wanted.constant) &&
            memcmp(known->operand, wanted.operand, sizeof wanted.operand) == 0)
            return BW_OK;
    }
    if (scope->term_count == MOST_TERMS)
        return complain(p, "the case's expressions pass the limit of %d terms", MOST_TERMS);
    BW_RESERVE(scope->pool, scope->term, scope->term_count + 1);
    scope->term[scope->term_count++] = wanted;
    return BW_OK;
}

static bw_status constant(parser *p, double value, int *term)
{
    return intern(p, (bw_term){.operation = BW_OP_CONSTANT, .constant = value}, term);
}

static bw_status combine(parser *p, int operation, int a, int b, int c, int *term)
{
    const bw_term *known = p->scope->term;
    bw_term made = {.operation = operation, .operand = {a, b, c}};
    for (int k = 0; k < bw_operand_count(operation); k++)
        made.uses |= known[made.operand[k]].uses;
    if (made.uses == 0)
        return constant(p, bw_apply(operation, known[a].constant, known[b].constant, known[c].constant),
                        term);
    const double exponent = operation == BW_OP_POW && known[b].uses == 0 ? known[b].constant : 0;
    if (exponent != 2 && exponent != 3 && exponent != 4)
        return intern(p, made, term);
    BW_TRY(combine(p, BW_OP_MULTIPLY, a, a, 0, term));
    return exponent == 2 ? BW_OK : combine(p, BW_OP_MULTIPLY, *term, exponent == 3 ? a : *term, 0, term);
}

/* Letters of other alphabets count, so that a definition may be called ν; symbols such as × do not. */
static size_t name_length(const char *text)
{
    size_t length = 0;
    for (;;) {
        const unsigned char c = (unsigned char)text[length];
        const bool foreign = c >= 0xc3 && c < 0xe2 && strncmp(text + length, "\u00d7", 2) != 0;
        if (foreign && bw_utf8_length(text + length) > 0)
            length += (size_t)bw_utf8_length(text + length);
        else if (c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (length > 0 && bw_is_digit((char)c)))
            length++;
        else
            return length;
    }
}

static bool looking_at(parser *p, const char *spelling)
{
    while (bw_is_space(*p->at))
        p->at++;
    const size_t length = strlen(spelling);
    return strncmp(p->at, spelling, length) == 0 && (!name_length(spelling) || name_length(p->at) == length);
}

static bool accept(parser *p, const char *spelling)
{
    if (!looking_at(p, spelling))
        return false;
    p->at += strlen(spelling);
    return true;
}

static bw_status unexpected(const parser *p, const char *wanted)
{
    if (!*p->at)
        return complain(p, "it ends where %s is expected", wanted);
    const char *hint = "";
    if (*p->at == ',' && p->at > p->text && bw_is_digit(p->at[-1]) && bw_is_digit(p->at[1]))
        hint = "; a decimal comma must be written as a point";
    else if (*p->at == '=')
        hint = "; equality is written ==";
    else if (name_length(p->at) > 0 || *p->at == '(')
        hint = "; a product needs its *";
    return complain(p, "%s is expected at \"%.20s\"%s", wanted, p->at, hint);
}

static int function_called(const char *name)
{
    for (int operation = 0; operation < BW_COUNT(function_names); operation++)
        if (function_names[operation] && bw_equal(name, function_names[operation]))
            return operation;
    return -1;
}

static bw_status parse_call(parser *p, int operation, int *term)
{
    const char *name = function_names[operation];
    const int wanted = bw_operand_count(operation);
    if (!accept(p, "("))
        return complain(p, "%s is a function: write %s(...)", name, name);
    int operand[3] = {0}, count = 0;
    do {
        if (count == 2 && (operation == BW_OP_MIN || operation == BW_OP_MAX || operation == BW_OP_HYPOT)) {
            BW_TRY(combine(p, operation, operand[0], operand[1], 0, &operand[0]));
            count = 1;
        }
        BW_TRY(parse_level(p, LOOSEST, &operand[count < 2 ? count : 2]));
        count++;
    } while (accept(p, ","));
    if (!accept(p, ")"))
        return unexpected(p, "\")\"");
    if (count != wanted)
        return complain(p, "%s takes %d argument%s, not %d", name, wanted, wanted > 1 ? "s" : "", count);
    return combine(p, operation, operand[0], operand[1], operand[2], term);
}

static bw_status unknown_name(const parser *p, const char *name)
{
    const char *known[MOST_DEFINITIONS + BW_MOST_SPECIES + BW_COUNT(function_names) + BW_COUNT(reserved)] = {
        0};
    int count = 0;
    for (const bw_node *entry = bw_child_at(p->scope->definitions, 0); entry; entry = entry->next)
        known[count++] = entry->key;
    for (int k = 0; k < p->scope->species_count && p->scope->species_count > 1; k++)
        known[count++] = p->scope->species[k];
    for (int k = 0; k < BW_COUNT(function_names); k++)
        if (function_names[k])
            known[count++] = function_names[k];
    memcpy((void *)&known[count], (const void *)reserved, sizeof reserved);
    return complain(p, "unknown name \"%s\"%s", name, bw_suggestion(name, known).text);
}

static bw_status resolve(parser *p, const bw_node *definition, int number, int *term)
{
    int *known = &p->scope->defined_as[number];
    if (*known == BEING_PARSED)
        return complain(p, "\"%s\" is defined in terms of itself", definition->key);
    for (int k = 0; *known == UNPARSED && k < p->scope->table_count; k++)
        if (bw_equal(p->scope->table[k].name, definition->key))
            BW_TRY(intern(p, (bw_term){BW_OP_TABLE, .uses = BW_USES_TIME, .constant = k}, known));
    for (int k = 0; *known == UNPARSED && k < p->scope->field_count; k++)
        if (p->scope->field[k] == definition)
            BW_TRY(intern(p, (bw_term){BW_OP_FIELD, .uses = BW_USES_SPACE, .constant = k}, known));
    if (*known == UNPARSED) {
        *known = BEING_PARSED;
        BW_TRY(parse_text(p->scope, definition, p->depth, term));
        *known = *term;
    }
    *term = *known;
    return BW_OK;
}

static bw_status parse_name(parser *p, int *term)
{
    char name[LONGEST_NAME + 1];
    const parser before = *p;
    const size_t length = name_length(p->at);
    if (length > LONGEST_NAME)
        return complain(p, "a name is longer than %d bytes", LONGEST_NAME);
    bw_format(name, length + 1, "%.*s", (int)length, p->at);
    p->at += length;
    const int variable = bw_find_name(name, reserved);
    if (variable >= 0 && variable < 4)
        return intern(p, (bw_term){BW_OP_X + variable, .uses = variable < 3 ? BW_USES_SPACE : BW_USES_TIME},
                      term);
    int number = 0;
    for (const bw_node *entry = bw_child_at(p->scope->definitions, 0); entry; entry = entry->next, number++)
        if (bw_equal(entry->key, name))
            return resolve(p, entry, number, term);
    for (int k = 0; k < p->scope->species_count; k++)
        if (bw_equal(p->scope->species[k], name))
            return intern(p, (bw_term){BW_OP_SPECIES, .uses = BW_USES_SPECIES, .constant = k}, term);
    if (bw_equal(name, "pi") || bw_equal(name, "\u03c0"))
        return constant(p, M_PI, term);
    const int operation = function_called(name);
    return operation >= 0 ? parse_call(p, operation, term) : unknown_name(&before, name);
}

static bw_status parse_operand(parser *p, int *term)
{
    if (accept(p, "+"))
        return parse_level(p, SIGN_LEVEL, term);
    const bool minus = accept(p, "-");
    if (minus || accept(p, "not")) {
        BW_TRY(parse_level(p, minus ? SIGN_LEVEL : NOT_LEVEL, term));
        return combine(p, minus ? BW_OP_NEGATE : BW_OP_NOT, *term, 0, 0, term);
    }
    if (accept(p, "(")) {
        BW_TRY(parse_level(p, LOOSEST, term));
        return accept(p, ")") ? BW_OK : unexpected(p, "\")\"");
    }
    if (name_length(p->at) > 0)
        return parse_name(p, term);
    double value = 0;
    const char *end = bw_scan_double(p->at, &value);
    if (end == p->at)
        return unexpected(p, "a number or a name");
    if (!isfinite(value))
        return complain(p, "a number is too large");
    p->at = end;
    return constant(p, value, term);
}

/* Parses an operand and every operator after it that binds tighter than `level`. */
static bw_status parse_level(parser *p, int level, int *term)
{
    if (++p->depth > DEEPEST)
        return complain(p, "it is nested more than %d deep", DEEPEST);
    BW_TRY(parse_operand(p, term));
    for (bool compared = false;;) {
        int k = 0;
        while (k < BW_COUNT(infix) && !looking_at(p, infix[k].spelling))
            k++;
        if (k == BW_COUNT(infix) || infix[k].level <= level)
            break;
        if (compared && infix[k].level == COMPARISON_LEVEL)
            return complain(p, "comparisons do not chain: write a < b and b < c");
        compared = infix[k].level == COMPARISON_LEVEL;
        p->at += strlen(infix[k].spelling);
        int right = 0;
        BW_TRY(parse_level(p, infix[k].level == POWER_LEVEL ? SIGN_LEVEL : infix[k].level, &right));
        BW_TRY(combine(p, infix[k].operation, *term, right, 0, term));
    }
    p->depth--;
    return BW_OK;
}

/* A typographic minus may also stand inside a number, so it is replaced before parsing. */
static void straighten_minus_signs(char *text)
{
    char *out = text;
    while (*text) {
        const bool minus = strncmp(text, "\u2212", 3) == 0 || strncmp(text, "\u2013", 3) == 0;
        *out++ = (char)(minus ? '-' : *text);
        text += minus ? 3 : 1;
    }
    *out = 0;
}

static bw_status parse_text(bw_scope *scope, const bw_node *node, int depth, int *term)
{
    BW_SCRATCH(scratch, scope->pool->context);
    if (node->kind != BW_TEXT)
        return BW_REFUSE(scratch.context, node->place, "a number or an expression is expected%s%s, not %s",
                         *node->key ? " for " : "", node->key,
                         node->kind == BW_LIST  ? "a list"
                         : node->kind == BW_MAP ? "a map"
                                                : "nothing");
    char *text = bw_copy_text(&scratch, node->text, strlen(node->text));
    if (!text)
        return BW_ERROR_MEMORY;
    straighten_minus_signs(text);
    parser p = {scope, node->place, text, text, depth};
    BW_TRY(parse_level(&p, LOOSEST, term));
    return *p.at ? unexpected(&p, "an operator") : BW_OK;
}

bw_status bw_check_name(bw_context *context, const bw_node *entry, const char *purpose)
{
    if (bw_find_name(entry->key, reserved) >= 0 || function_called(entry->key) >= 0)
        return BW_REFUSE(context, entry->key_place, "\"%s\" is built in and cannot %s", entry->key, purpose);
    if (!*entry->key || name_length(entry->key) != strlen(entry->key))
        return BW_REFUSE(context, entry->key_place,
                         "\"%s\" is not a name: use letters, digits and _, and start with a letter",
                         entry->key);
    return BW_OK;
}

bw_status bw_scope_init(bw_scope *scope)
{
    bw_pool *pool = scope->pool;
    const bw_node *definitions = scope->definitions;
    if (!definitions)
        return BW_OK;
    if (definitions->count > MOST_DEFINITIONS)
        return BW_REFUSE(pool->context, definitions->place, "the limit is %d definitions", MOST_DEFINITIONS);
    BW_NEW(pool, scope->defined_as, definitions->count);
    for (int k = 0; k < definitions->count; k++)
        scope->defined_as[k] = UNPARSED;
    int number = 0, term = 0;
    BW_EACH (entry, definitions) {
        BW_TRY(bw_check_name(pool->context, entry, "be defined"));
        parser p = {scope, entry->place, entry->text, entry->text, 0};
        BW_TRY(resolve(&p, entry, number++, &term));
    }
    return BW_OK;
}

void bw_scope_mark_series(bw_scope *scope, int field)
{
    for (bw_term *term = scope->term; term < scope->term + scope->term_count; term++) {
        if (term->operation == BW_OP_FIELD && term->constant == field)
            term->uses |= BW_USES_TIME;
        for (int k = 0; k < bw_operand_count(term->operation); k++)
            term->uses |= scope->term[term->operand[k]].uses;
    }
}

bw_status bw_expr_parse(bw_scope *scope, const bw_node *text, bw_expr *expr)
{
    *expr = (bw_expr){.scope = scope, .place = text->place};
    BW_TRY(parse_text(scope, text, 0, &expr->term));
    if (!scope->allows_species && (bw_expr_root(*expr).uses & BW_USES_SPECIES))
        return BW_REFUSE(scope->pool->context, text->place,
                         "\"%.120s\" depends on %s, as only a source or a reaction may", text->text,
                         scope->species_count > 1 ? "a species" : scope->species[0]);
    return BW_OK;
}

bw_status bw_expr_parse_number(bw_scope *scope, const bw_node *text, double *value)
{
    bw_expr expr;
    BW_TRY(bw_expr_parse(scope, text, &expr));
    const bw_term root = bw_expr_root(expr);
    *value = root.constant;
    if (root.uses != 0)
        return BW_REFUSE(scope->pool->context, text->place, "\"%s\" must not depend on x, y, z or t%s",
                         text->text, scope->field_count > 0 ? ", or on a field" : "");
    if (!isfinite(*value))
        return BW_REFUSE(scope->pool->context, text->place, "\"%s\" is not finite", text->text);
    return BW_OK;
}

bw_term bw_expr_root(bw_expr expr)
{
    return expr.scope ? expr.scope->term[expr.term] : (bw_term){.operation = BW_OP_CONSTANT};
}

bool bw_expr_is_zero(bw_expr expr)
{
    const bw_term root = bw_expr_root(expr);
    return root.uses == 0 && root.constant == 0;
}
