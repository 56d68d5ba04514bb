#include "host/case/yaml_tree.h"

#include <string.h>
#include <yaml.h>

enum {
    DEEPEST = 32,
    MOST_NODES = 400000,
    MOST_KEYS = 20000,
    MOST_ANCHORS = 1000,
    MOST_BYTES = 1 << 26,
    TAB_STOP = 8
};

typedef struct {
    const char *name;
    const bw_node *node;
} anchor;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    bw_pool *scratch;
    const char *file;
    const char *written; /* the text before its tabs became spaces */
    bool numbered;
    size_t nodes, bytes;
    anchor anchor[MOST_ANCHORS];
    int anchor_count;
} reader;

static bw_place place_at(const reader *r, yaml_mark_t mark)
{
    return r->numbered ? (bw_place){r->file, (int)mark.line + 1, (int)mark.column + 1} : BW_IN_FILE(r->file);
}

static bw_status refuse(const reader *r, const char *cause)
{
    return BW_REFUSE(r->scratch->context, place_at(r, r->event.start_mark), "%s", cause);
}

/* The last tab that indents a line up to this one, in its own top-level entry or in that before. Its line is
 * 0 if there is none. */
static bw_place indenting_tab(const reader *r, int last_line)
{
    bw_place tab = {r->file};
    const char *text = r->written;
    for (int line = 1; text && line <= last_line; line++) {
        const size_t indent = strspn(text, " \t"), spaces = strspn(text, " ");
        const bool empty = strchr("#\r\n", text[indent]);
        if (!empty && spaces < indent)
            tab = (bw_place){r->file, line, (int)spaces + 1};
        else if (!empty && indent == 0 && line < last_line)
            tab.line = 0;
        text = strchr(text, '\n');
        text = text ? text + 1 : NULL;
    }
    return tab;
}

/* Whether libyaml's complaint is one that a line out of alignment causes. */
static bool is_misalignment(const char *problem)
{
    return strstr(problem, "are not allowed in this context") || strstr(problem, "expected key") ||
           strstr(problem, "expected '-'") || strstr(problem, "expected <document start>");
}

static bw_status advance(reader *r)
{
    yaml_event_delete(&r->event);
    if (yaml_parser_parse(&r->parser, &r->event))
        return BW_OK;
    if (r->parser.error == YAML_MEMORY_ERROR || !r->parser.problem)
        return BW_FAIL(r->scratch->context, BW_ERROR_MEMORY, "out of memory while reading %s", r->file);
    const int line = (int)r->parser.problem_mark.line + 1;
    const bw_place tab = indenting_tab(r, line);
    if (r->numbered && tab.line > 0 && is_misalignment(r->parser.problem))
        return BW_REFUSE(r->scratch->context, tab,
                         "a tab indents this line, and counts as up to %d spaces; line %d is then not valid "
                         "YAML (%s); indent with spaces, and line up the keys of each map",
                         TAB_STOP, line, r->parser.problem);
    if (r->parser.context && r->numbered)
        return BW_REFUSE(r->scratch->context, place_at(r, r->parser.problem_mark),
                         "not valid YAML: %s, %s from line %zu", r->parser.problem, r->parser.context,
                         r->parser.context_mark.line + 1);
    return BW_REFUSE(r->scratch->context, place_at(r, r->parser.problem_mark), "not valid YAML: %s",
                     r->parser.problem);
}

static bw_status charge(reader *r, const char *text, int depth)
{
    r->bytes += strlen(text);
    if (++r->nodes > MOST_NODES || r->bytes > MOST_BYTES)
        return BW_REFUSE(r->scratch->context, place_at(r, r->event.start_mark),
                         "with its aliases expanded, the document passes the limit of %d values or %d bytes",
                         MOST_NODES, MOST_BYTES);
    return depth <= DEEPEST ? BW_OK
                            : BW_REFUSE(r->scratch->context, place_at(r, r->event.start_mark),
                                        "it is nested more than %d deep", DEEPEST);
}

static bw_status copy_into(reader *r, bw_node *to, const bw_node *from, int depth)
{
    BW_TRY(charge(r, from->text, depth));
    to->kind = from->kind;
    to->text = from->text;
    to->place = from->place;
    BW_EACH (original, from) {
        bw_node *child = bw_add(to, NULL, BW_NULL);
        if (!child)
            return BW_ERROR_MEMORY;
        child->key = original->key;
        child->key_place = original->key_place;
        BW_TRY(copy_into(r, child, original, depth + 1));
    }
    return BW_OK;
}

static bool is_plain(const reader *r)
{
    return r->event.type == YAML_SCALAR_EVENT && r->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
}

static const char *scalar_text(const reader *r)
{
    return (const char *)r->event.data.scalar.value;
}

/* A word processor's quotes are none to YAML, so they arrive as part of the text. */
static size_t curly_quote_length(const char *text)
{
    return strncmp(text, "\xe2\x80", 2) == 0 && text[2] && strchr("\x98\x99\x9c\x9d\x9e", text[2]) ? 3 : 0;
}

static const char *keep_unquoted(bw_tree *tree, const char *text)
{
    const size_t length = strlen(text);
    if (length < 6 || !curly_quote_length(text) || !curly_quote_length(text + length - 3))
        return bw_tree_keep(tree, text);
    const char *inner = bw_copy_text(&tree->pool, text + 3, length - 6);
    tree->status = inner ? tree->status : BW_ERROR_MEMORY;
    return inner ? inner : "";
}

static int open_brackets(const char *text)
{
    int open = 0;
    for (; *text; text++)
        open += (*text == '(') - (*text == ')');
    return open;
}

/* Inside [] and {} YAML ends `atan2(y, x)` at its comma; the pieces are joined again. In a map, each
 * further piece comes as a key with an empty value. */
static bw_status read_scalar(reader *r, bw_node *node, bool in_flow)
{
    static const char *const nothing[] = {"", "~", "null", NULL};
    const bool plain = is_plain(r);
    if (strlen(scalar_text(r)) != r->event.data.scalar.length)
        return refuse(r, "a text holds a NUL character");
    bw_text text = {.pool = r->scratch};
    bw_text_printf(&text, "%s", scalar_text(r));
    int open = plain && in_flow ? open_brackets(scalar_text(r)) : 0;
    node->place.column += !plain && r->numbered;
    BW_TRY(advance(r));
    for (bool joined = false; is_plain(r) && (open > 0 || (joined && !*scalar_text(r))); joined = true) {
        bw_text_printf(&text, "%s%s", *scalar_text(r) ? ", " : "", scalar_text(r));
        open += open_brackets(scalar_text(r));
        BW_TRY(advance(r));
    }
    BW_TRY(text.status);
    node->kind = plain && bw_find_name(text.data, nothing) >= 0 ? BW_NULL : BW_TEXT;
    node->text = keep_unquoted(node->tree, text.data);
    bw_release(r->scratch, text.data);
    return charge(r, node->text, 0);
}

static bw_status read_value(reader *r, bw_node *node, int depth, bool in_flow);

/* Whether `next` starts right after `node` and one comma, as in the two halves of 0,5. */
static bool follows_tightly(const bw_node *node, bw_place next)
{
    return node->kind == BW_TEXT && next.line > 0 && next.line == node->place.line &&
           next.column == node->place.column + (int)strlen(node->text) + 1;
}

static bool could_be_one_number(const char *left, const char *right)
{
    size_t digits_from = strlen(left);
    while (digits_from > 0 && bw_is_digit(left[digits_from - 1]))
        digits_from--;
    return left[digits_from] && (digits_from == 0 || left[digits_from - 1] != '.') && bw_is_digit(*right) &&
           right[strspn(right, "0123456789")] != '.';
}

static bw_status refuse_decimal_comma(const reader *r, const bw_node *left, const char *right)
{
    return BW_REFUSE(r->scratch->context, left->place,
                     "\"%s,%s\" looks like a decimal comma; write %s.%s, or put a space after the comma if "
                     "two values are meant",
                     left->text, right, left->text, right);
}

/* [0,1] and [0, 1] are two numbers, but [0,5, 1,0] uses its commas in two ways. */
static bw_status check_commas(const reader *r, const bw_node *list)
{
    const bw_node *suspect = NULL;
    bool spaced = false;
    for (const bw_node *item = list->first; item && item->next; item = item->next) {
        const bool tight = follows_tightly(item, item->next->place);
        spaced |= !tight && item->place.line == item->next->place.line;
        if (tight && !suspect && could_be_one_number(item->text, item->next->text))
            suspect = item;
    }
    return suspect && spaced ? refuse_decimal_comma(r, suspect, suspect->next->text) : BW_OK;
}

static bw_status read_list(reader *r, bw_node *list, int depth)
{
    const bool flow = r->event.data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
    list->kind = BW_LIST;
    BW_TRY(advance(r));
    while (r->event.type != YAML_SEQUENCE_END_EVENT)
        BW_TRY(read_value(r, bw_add(list, NULL, BW_NULL), depth + 1, flow));
    BW_TRY(check_commas(r, list));
    return advance(r);
}

static bw_status read_entry(reader *r, bw_node *map, int depth, bool flow)
{
    if (r->event.type != YAML_SCALAR_EVENT)
        return refuse(r, "a key must be a name");
    const char *key = keep_unquoted(map->tree, scalar_text(r));
    const bw_place place = place_at(r, r->event.start_mark);
    const bw_node *earlier = bw_child(map, key), *previous = map->last;
    BW_TRY(map->tree->status);
    BW_TRY(charge(r, key, depth));
    if (earlier)
        return BW_REFUSE(r->scratch->context, place, "the key \"%s\" is repeated; it is first on line %d",
                         key, earlier->key_place.line);
    if (map->count == MOST_KEYS)
        return BW_REFUSE(r->scratch->context, place, "a map has more than %d keys", MOST_KEYS);
    bw_node *child = bw_add(map, NULL, BW_NULL);
    if (!child)
        return BW_ERROR_MEMORY;
    child->key = key;
    child->key_place = place;
    BW_TRY(advance(r));
    BW_TRY(read_value(r, child, depth + 1, flow));
    if (child->kind == BW_NULL)
        child->place = place;
    if (flow && child->kind == BW_NULL && previous && could_be_one_number(previous->text, key))
        return refuse_decimal_comma(r, previous, key);
    return BW_OK;
}

static bw_status read_map(reader *r, bw_node *map, int depth)
{
    const bool flow = r->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
    map->kind = BW_MAP;
    BW_TRY(advance(r));
    while (r->event.type != YAML_MAPPING_END_EVENT)
        BW_TRY(read_entry(r, map, depth, flow));
    return advance(r);
}

static bw_status read_alias(reader *r, bw_node *node, int depth)
{
    for (int k = r->anchor_count - 1; k >= 0; k--)
        if (bw_equal(r->anchor[k].name, (const char *)r->event.data.alias.anchor)) {
            BW_TRY(copy_into(r, node, r->anchor[k].node, depth));
            return advance(r);
        }
    return refuse(r, "this alias names no anchor that ends before it");
}

static bw_status read_value(reader *r, bw_node *node, int depth, bool in_flow)
{
    if (!node)
        return BW_ERROR_MEMORY;
    BW_TRY(charge(r, "", depth));
    node->place = place_at(r, r->event.start_mark);
    const yaml_event_type_t type = r->event.type;
    if (type == YAML_ALIAS_EVENT)
        return read_alias(r, node, depth);
    const yaml_char_t *label = type == YAML_SCALAR_EVENT           ? r->event.data.scalar.anchor
                               : type == YAML_SEQUENCE_START_EVENT ? r->event.data.sequence_start.anchor
                                                                   : r->event.data.mapping_start.anchor;
    const char *name = bw_tree_keep(node->tree, (const char *)label);
    if (type == YAML_SCALAR_EVENT)
        BW_TRY(read_scalar(r, node, in_flow));
    else
        BW_TRY(type == YAML_SEQUENCE_START_EVENT ? read_list(r, node, depth) : read_map(r, node, depth));
    if (*name && r->anchor_count == MOST_ANCHORS)
        return BW_REFUSE(r->scratch->context, node->place, "the limit is %d anchors", MOST_ANCHORS);
    if (*name)
        r->anchor[r->anchor_count++] = (anchor){name, node};
    return node->tree->status;
}

static bw_status read_document(reader *r, bw_node *node)
{
    BW_TRY(advance(r));
    BW_TRY(advance(r));
    if (r->event.type == YAML_STREAM_END_EVENT)
        return BW_OK;
    BW_TRY(advance(r));
    BW_TRY(read_value(r, node, 0, false));
    BW_TRY(advance(r));
    return r->event.type == YAML_STREAM_END_EVENT
               ? BW_OK
               : refuse(r, "a second document starts here; a case file holds one");
}

/* YAML forbids tabs in indentation and does not know the no-break space; editors produce both. */
static bw_status normalise_blanks(const bw_text *content, bw_text *clean)
{
    size_t column = 0;
    bool indenting = true;
    bw_text_append(clean, "", 0);
    for (size_t at = 0; at < content->size; at++) {
        const bool no_break = strncmp(content->data + at, "\u00a0", 2) == 0;
        const char c = (char)(no_break ? ' ' : content->data[at]);
        at += no_break;
        const size_t width = c == '\t' && indenting ? TAB_STOP - column % TAB_STOP : 1;
        bw_text_append(clean, c == '\t' ? "        " : &c, width);
        column = c == '\n' ? 0 : column + width;
        indenting = c == '\n' || (indenting && bw_is_space(c));
    }
    return clean->status;
}

bw_status bw_yaml_parse(bw_node *node, const char *file, bool numbered, bw_text *content)
{
    BW_SCRATCH(scratch, content->pool->context);
    bw_text clean = {.pool = &scratch};
    BW_TRY(bw_text_ensure_utf8(content));
    BW_TRY(normalise_blanks(content, &clean));
    *node = (bw_node){.key = node->key,
                      .text = "",
                      .place = {file, numbered, numbered},
                      .key_place = node->key_place,
                      .next = node->next,
                      .tree = node->tree};
    reader r = {.scratch = &scratch, .file = file, .written = content->data, .numbered = numbered};
    if (!yaml_parser_initialize(&r.parser))
        return BW_FAIL(scratch.context, BW_ERROR_MEMORY, "out of memory while reading %s", file);
    yaml_parser_set_input_string(&r.parser, (const unsigned char *)clean.data, clean.size);
    const bw_status status = read_document(&r, node);
    yaml_event_delete(&r.event);
    yaml_parser_delete(&r.parser);
    return status;
}
