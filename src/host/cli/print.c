/* Pieces of the reports that a person reads. */
#include "host/cli/cli.h"

#include <math.h>
#include <string.h>

static char harmless(char c)
{
    return (char)((unsigned char)c < ' ' || c == 0x7f ? '?' : c);
}

void put_safely(const char *text, FILE *stream)
{
    char line[2048];
    size_t length = 0;
    for (; text[length] && length < sizeof line; length++)
        line[length] = harmless(text[length]);
    fwrite(line, 1, length, stream);
}

snippet safe(const char *text)
{
    snippet copy = {""};
    for (size_t k = 0; text[k] && k + 1 < sizeof copy.text; k++)
        copy.text[k] = harmless(text[k]);
    return copy;
}

snippet grouped(double whole_number)
{
    char digits[32];
    snippet result = {""};
    const int length = snprintf(digits, sizeof digits, "%.0f", fmin(whole_number, 1e30));
    for (int from = 0, to = 0; from < length; from++) {
        if (from > 0 && (length - from) % 3 == 0)
            result.text[to++] = ',';
        result.text[to++] = digits[from];
    }
    return result;
}

snippet in_bytes(double bytes)
{
    snippet result;
    snprintf(result.text, sizeof result.text, bytes < 9.995e8 ? "%.3g MB" : "%.3g GB",
             bytes < 9.995e8 ? bytes / 1e6 : bytes / 1e9);
    return result;
}

snippet in_seconds(double seconds)
{
    snippet result;
    if (seconds < 100)
        snprintf(result.text, sizeof result.text, seconds < 0.9995 ? "%.0f ms" : "%.1f s",
                 seconds < 0.9995 ? 1e3 * seconds : seconds);
    else
        snprintf(result.text, sizeof result.text, seconds < 6000 ? "%.0f min" : "%.1f h",
                 seconds / (seconds < 6000 ? 60 : 3600));
    return result;
}

static void print_projection(const bw_report *map)
{
    printf("projection %s: metres from longitude %.10g, latitude %.10g; lengths within %.2g%%\n",
           bw_report_text(map, "name"), bw_report_number(map, "longitude"), bw_report_number(map, "latitude"),
           100 * bw_report_number(map, "distortion"));
}

void print_mesh(const bw_report *mesh)
{
    static const char *const cells[] = {"lines", "triangles", "tetrahedra"}, *const measure[] = {
                                                                                 "length", "area", "volume"};
    const int kind = (int)bw_report_number(mesh, "dimension") - 1;
    printf("mesh       %s vertices, %s %s, %s %.6g\n", grouped(bw_report_number(mesh, "vertices")).text,
           grouped(bw_report_number(mesh, "cells")).text, cells[kind], measure[kind],
           bw_report_number(mesh, "measure"));
    if (bw_report_get(mesh, "projection"))
        print_projection(bw_report_get(mesh, "projection"));
}

void print_device(const bw_report *report)
{
    const double threads = bw_report_number(report, "threads"), ranks = bw_report_number(report, "ranks");
    printf("device     %s (%s)", bw_report_text(report, "device"), bw_report_text(report, "device_model"));
    if (strcmp(bw_report_text(report, "device"), "cpu") == 0)
        printf(", %.0f thread%s", threads, threads > 1 ? "s" : "");
    printf(ranks > 1 ? ", on each of %.0f ranks\n" : "\n", ranks);
    if (bw_report_get(report, "device_note"))
        printf("           %s\n", bw_report_text(report, "device_note"));
}

static void print_fluid(const bw_report *report)
{
    const bw_report *capacity = bw_report_get(report, "capacity"),
                    *projection = bw_report_get(report, "projection");
    if (capacity) {
        printf("capacity   from %.4g to %.4g, with a volume of %.6g", bw_report_number(capacity, "min"),
               bw_report_number(capacity, "max"), bw_report_number(capacity, "volume"));
        const double dry = bw_report_number(capacity, "dry_vertices");
        printf(dry > 0 ? "; %s vertices are dry\n" : "\n", grouped(dry).text);
    }
    if (projection)
        printf("projection relative divergence %.2g before, %.2g after; the flow changed by %.3g%%\n",
               bw_report_number(projection, "divergence_before"),
               bw_report_number(projection, "divergence_after"),
               100 * bw_report_number(projection, "change"));
    if (fabs(bw_report_number(projection, "volume_error")) > 1e-12)
        printf("           a closed basin's volume was off by up to %.3g%%\n",
               100 * bw_report_number(projection, "volume_error"));
}

void print_setting(const bw_report *report)
{
    print_mesh(bw_report_get(report, "mesh"));
    printf("scheme     %s, %s form; bounds %s\n", bw_report_text(report, "scheme"),
           bw_report_text(report, "form"),
           bw_report_number(report, "bounds_guaranteed") == 1 ? "guaranteed" : "NOT guaranteed");
    print_device(report);
    print_fluid(report);
    EACH_PART (datum, bw_report_get(report, "integrated"))
        printf("integrated %s%s over the cells: %.5g, where samples would give %.5g\n",
               bw_report_number(datum, "reciprocal") == 1 ? "1/" : "",
               safe(bw_report_text(datum, "key")).text, bw_report_number(datum, "integral"),
               bw_report_number(datum, "sampled"));
}

void print_unnamed(const bw_report *report, const char *label)
{
    EACH_PART (part, bw_report_get(report, "unnamed_boundaries")) {
        const double closed = bw_report_number(part, "closed_facets"),
                     open = bw_report_number(part, "open_facets");
        printf("%-10s %s: no condition given; taken as ", label, safe(bw_report_key(part)).text);
        if (closed > 0 && open > 0)
            printf("open on the %s facets that the flow crosses, and as a closed wall on %s\n",
                   grouped(open).text, grouped(closed).text);
        else
            printf("%s\n",
                   open > 0 ? "open, since the flow crosses it" : "a closed wall, since no flow crosses it");
        label = "";
    }
}

/* Flows that are only the rounding of the others are left out, as are those of closed walls. */
void print_rates(const bw_report *report)
{
    const char *label = "rates";
    double greatest = 0;
    EACH_PART (rate, bw_report_get(report, "rates"))
        greatest = fmax(greatest, fabs(bw_report_number(rate, "flow")));
    EACH_PART (rate, bw_report_get(report, "rates")) {
        const double flow = bw_report_number(rate, "flow"), flux = bw_report_number(rate, "flux");
        const bool flows = fabs(flow) > 1e-12 * greatest;
        if (!flows && !(fabs(flux) > 0))
            continue;
        printf("%-10s %s: ", label, safe(bw_report_key(rate)).text);
        if (flows)
            printf("flow %.6g %s", fabs(flow), flow > 0 ? "in" : "out");
        else
            printf("no net flow");
        if (bw_report_get(rate, "flux"))
            printf(", flux %.6g%s, mean %.6g", fabs(flux),
                   flux > 0   ? " in"
                   : flux < 0 ? " out"
                              : "",
                   bw_report_number(rate, "mean"));
        printf("\n");
        label = "";
    }
}

void print_limit(const bw_report *report)
{
    const bw_report *step = bw_report_get(report, "step"), *at = bw_report_get(step, "at");
    const double largest = bw_report_number(step, "largest");
    printf("method     %s: %s\n", bw_report_text(report, "method"), bw_report_text(report, "method_reason"));
    if (!isfinite(largest)) {
        printf("           an explicit step has no limit\n");
        return;
    }
    printf("           the largest explicit step is %.4g%s, set by the %s in element %.0f at (%.5g, %.5g, "
           "%.5g)\n",
           largest, bw_report_number(step, "varies") == 1 ? " where sampled in time" : "",
           bw_report_text(step, "limited_by"), bw_report_number(step, "element"),
           bw_report_number(bw_report_at(at, 0), ""), bw_report_number(bw_report_at(at, 1), ""),
           bw_report_number(bw_report_at(at, 2), ""));
}
