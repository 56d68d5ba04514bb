/* A study of convergence as tables, or as JSON. */
#include "host/cli/converge.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const trend_names[] = {"moves", "converges", "rounding", "oscillates", "grows"};

void print_level(const study *s, FILE *stream)
{
    const level *last = &s->level[s->levels - 1];
    const bw_report *summary = last->summary;
    const bool steady = bw_report_number(summary, "steady") == 1;
    if (s->levels == 1 && steady)
        fprintf(stream, "level %13s %11s %9s\n", "unknowns", "iterations", "time");
    else if (s->levels == 1)
        fprintf(stream, "level %13s %11s %10s %10s %9s %9s\n", "unknowns", "steps", "longest", "tolerance",
                "method", "time");
    fprintf(stream, "%5d %13s %11s ", s->levels - 1, grouped(bw_report_number(summary, "unknowns")).text,
            grouped(bw_report_number(summary, steady ? "solver.iterations" : "steps")).text);
    if (!steady)
        fprintf(stream, "%10.4g %10.3g %9s ", bw_report_number(summary, "dt"),
                bw_report_number(last->check, "resolution.tolerance"), bw_report_text(summary, "method"));
    double seconds = 0;
    EACH_PART (stage, bw_report_get(summary, "seconds"))
        seconds += bw_report_number(stage, "");
    fprintf(stream, "%9s\n", in_seconds(seconds).text);
    fflush(stream);
}

typedef struct {
    FILE *stream;
    int levels, width, rows;
    bool seen[COUNT_OF(trend_names)];
} table;

/* A term that the problem lacks is 0 on every level. */
static bool is_absent(const quantity *q, int levels)
{
    bool absent = strstr(q->parent, "mass.") && strcmp(q->key, "final") != 0;
    for (int k = 0; k < levels; k++)
        absent &= q->value[k] == 0;
    return absent;
}

static void measure_row(const quantity *q, void *user)
{
    table *t = user;
    const int width = (int)(strlen(q->parent) + strlen(safe(q->key).text));
    t->width = width > t->width && !is_absent(q, t->levels) ? width : t->width;
}

static void print_row(const quantity *q, void *user)
{
    table *t = user;
    char relative[32] = "", order[32] = "";
    if (is_absent(q, t->levels))
        return;
    fprintf(t->stream, "%s%-*s", q->parent, t->width - (int)strlen(q->parent), safe(q->key).text);
    for (int k = 0; k < t->levels; k++)
        fprintf(t->stream, " %12.6g", q->value[k]);
    if (!isnan(q->relative_change))
        snprintf(relative, sizeof relative, q->relative_change < 0.0995 ? "%.2g%%" : "%.0f%%",
                 100 * q->relative_change);
    if (q->trend == CONVERGES)
        snprintf(order, sizeof order, "  %.2f", q->order);
    else if (q->trend != MOVES)
        snprintf(order, sizeof order, "  %s", trend_names[q->trend]);
    fprintf(t->stream, " %+10.2g %9s%s\n", q->change, relative, order);
    t->seen[q->trend] = true;
}

static bool method_changes(const study *s)
{
    const char *last = bw_report_text(s->level[s->levels - 1].summary, "method");
    bool changes = false;
    for (int k = s->levels > 3 ? s->levels - 3 : 0; k < s->levels; k++)
        changes |= strcmp(bw_report_text(s->level[k].summary, "method"), last) != 0;
    return changes;
}

void print_changes(const study *s, FILE *stream)
{
    table t = {stream, s->levels};
    compare_levels(s, measure_row, &t);
    fprintf(stream, "\n%*s", t.width, "");
    for (int k = 0; k < s->levels; k++)
        fprintf(stream, " %*s%d", k < 10 ? 11 : 10, "level ", k);
    fprintf(stream, " %10s %9s  order\n", "change", "relative");
    compare_levels(s, print_row, &t);
    fprintf(stream, "\nThe change is from level %d to level %d.%s\n", s->levels - 2, s->levels - 1,
            t.seen[MOVES] ? " Its order needs three levels." : "");
    if (t.seen[OSCILLATES] || t.seen[GROWS])
        fprintf(
            stream,
            "A change that oscillates or grows has no order, and may understate the error that is left.\n");
    if (method_changes(s))
        fprintf(stream, "The levels took different kinds of step, which blurs the orders; --set time.method "
                        "chooses one.\n");
}

/* In as few digits as give the number back. */
static void put_number(const char *before, double number, FILE *stream)
{
    char text[32] = "null";
    for (int digits = 15; isfinite(number) && digits <= 17; digits++)
        if (snprintf(text, sizeof text, "%.*g", digits, number) > 0 && strtod(text, NULL) == number)
            break;
    fprintf(stream, "%s%s", before, text);
}

static void put_quantity(const quantity *q, void *user)
{
    table *t = user;
    fprintf(t->stream, "%s\n    \"%s", t->rows++ > 0 ? "," : "", q->parent);
    for (const char *at = q->key; *at; at++)
        if (*at == '"' || *at == '\\' || (unsigned char)*at < ' ')
            fprintf(t->stream, "\\u%04x", (unsigned)*at);
        else
            fputc(*at, t->stream);
    for (int k = 0; k < t->levels; k++)
        put_number(k == 0 ? "\": {\"values\": [" : ", ", q->value[k], t->stream);
    put_number("], \"change\": ", q->change, t->stream);
    put_number(", \"relative_change\": ", q->relative_change, t->stream);
    put_number(", \"order\": ", q->order, t->stream);
    fprintf(t->stream, ", \"trend\": \"%s\"}", trend_names[q->trend]);
}

static void put_level(const level *l, FILE *stream)
{
    put_number("\n    {\"refine\": ", bw_report_number(l->check, "resolution.refine"), stream);
    put_number(", \"tolerance\": ", bw_report_number(l->check, "resolution.tolerance"), stream);
    fprintf(stream, ", \"summary\": ");
    for (const char *at = bw_report_json(l->summary); *at; at++)
        if (*at != '\n')
            fputc(*at, stream);
        else if (at[1])
            fprintf(stream, "\n    ");
    fputc('}', stream);
}

void print_study_as_json(const study *s, FILE *stream)
{
    table t = {stream, s->levels};
    fprintf(stream, "{\n  \"version\": \"%s\",\n  \"complete\": %s,\n  \"quantities\": {", bw_version(),
            s->levels == s->wanted ? "true" : "false");
    compare_levels(s, put_quantity, &t);
    fprintf(stream, "\n  },\n  \"levels\": [");
    for (int k = 0; k < s->levels; k++) {
        fputs(k > 0 ? "," : "", stream);
        put_level(&s->level[k], stream);
    }
    fprintf(stream, "\n  ]\n}\n");
}
