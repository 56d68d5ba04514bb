#include "host/formats/png/plot.h"
#include "host/formats/png/scale.h"

#include <string.h>

enum { WIDE = 700, TALL = 400, TOP = 24, BOTTOM = 62, GAP = 24, SAMPLE = 34, LINE = 19, LONGEST_NAME = 28 };
enum { COLOURS = BW_INKS - 1, STYLES = 3, MOST_CURVES = COLOURS * STYLES, MOST_MARKED = 25 };
#define THICKNESS 2.2

typedef struct {
    bw_canvas canvas;
    bw_scale across, up;
    int left;
} plot;

static void frame_plot(plot *p, const bw_curve *curve, int count)
{
    double first = HUGE_VAL, last = -HUGE_VAL, least = HUGE_VAL, most = -HUGE_VAL;
    for (const bw_curve *c = curve; c < curve + count; c++)
        for (int k = 0; k < c->count; k++) {
            first = fmin(first, c->time[k]);
            last = fmax(last, c->time[k]);
            least = fmin(least, c->value[k]);
            most = fmax(most, c->value[k]);
        }
    const bool any = least <= most && isfinite(most - least);
    const double margin = (most - least) / 20;
    p->across = bw_scale_of(any ? first : 0, any ? last : 1, WIDE, 110);
    p->up = bw_scale_of(any ? least - margin : 0, any ? most + margin : 1, TALL, 60);
    p->left = bw_label_width(&p->up) + 50;
}

static void draw_axes(const plot *p)
{
    const bw_canvas *canvas = &p->canvas;
    const double bottom = TOP + TALL, right = p->left + WIDE;
    double pixel = 0;
    bw_phrase label;
    for (int k = 0; bw_tick_at(&p->up, k, &pixel, &label); k++) {
        const double y = round(bottom - pixel);
        bw_draw_line(canvas, p->left, y, right, y, 1, 0.1);
        bw_draw_line(canvas, p->left - 5, y, p->left, y, 1, 0.8);
        bw_draw_text(canvas, p->left - 11, y, BW_LABEL, BW_FROM_RIGHT, label.text);
    }
    for (int k = 0; bw_tick_at(&p->across, k, &pixel, &label); k++) {
        const double x = round(p->left + pixel);
        bw_draw_line(canvas, x, TOP, x, bottom, 1, 0.1);
        bw_draw_line(canvas, x, bottom, x, bottom + 5, 1, 0.8);
        bw_draw_text(canvas, x, bottom + 17, BW_LABEL, BW_CENTRED, label.text);
    }
    bw_draw_line(canvas, p->left, TOP, p->left, bottom, 1, 0.8);
    bw_draw_line(canvas, p->left, bottom, right, bottom, 1, 0.8);
    bw_draw_text(canvas, p->left + WIDE / 2.0, bottom + 42, BW_TITLE, BW_CENTRED, "t");
}

/* Curves differ by colour, and once those run out by their dashes. */
typedef struct {
    bw_canvas canvas;
    int style;
    double travelled;
} pen;

static pen pen_for(const plot *p, int number)
{
    pen result = {p->canvas, number / COLOURS};
    result.canvas.ink = 1 + number % COLOURS;
    return result;
}

/* In pieces of about a pixel, each of which is inked or not. */
static void stroke(pen *with, double x0, double y0, double x1, double y1)
{
    static const double period[STYLES] = {1, 14, 6}, inked[STYLES] = {1, 7, 1};
    const double length = hypot(x1 - x0, y1 - y0);
    const int pieces = isfinite(length) ? (int)fmin(ceil(length), WIDE + TALL) : 0;
    for (int k = 0; k < pieces; k++) {
        const double from = (double)k / pieces, to = (double)(k + 1) / pieces;
        if (fmod(with->travelled, period[with->style]) < inked[with->style])
            bw_draw_line(&with->canvas, x0 + from * (x1 - x0), y0 + from * (y1 - y0), x0 + to * (x1 - x0),
                         y0 + to * (y1 - y0), THICKNESS, 1);
        with->travelled += length / pieces;
    }
}

/* Where the outputs are few they are marked, since the straight lines between them are no data. */
static void draw_curve(const plot *p, const bw_curve *curve, int number)
{
    pen with = pen_for(p, number);
    double x0 = NAN, y0 = NAN;
    for (int k = 0; k < curve->count; k++) {
        const double x = p->left + bw_pixel_of(&p->across, curve->time[k]),
                     y = TOP + TALL - bw_pixel_of(&p->up, curve->value[k]);
        stroke(&with, x0, y0, x, y);
        if (curve->count <= MOST_MARKED && isfinite(x + y))
            bw_draw_line(&with.canvas, x, y, x, y, 7, 1);
        x0 = x;
        y0 = y;
    }
}

/* Each character beyond ASCII becomes one question mark. */
static bw_phrase legend_of(const bw_curve *curve)
{
    char name[LONGEST_NAME + 1] = "";
    const char *rest = curve->name;
    bw_phrase legend;
    for (int length = 0; *rest && length < LONGEST_NAME; rest++)
        if (((unsigned char)*rest & 0xc0) != 0x80)
            name[length++] = (char)((unsigned char)*rest < 0x80 ? *rest : '?');
    bw_format(legend.text, sizeof legend.text, "%s%s (%s)", name, *rest ? "..." : "", curve->kind);
    return legend;
}

bw_status bw_plot_write(bw_context *context, const char *directory, const char *species,
                        const bw_curve *curve, int count)
{
    BW_SCRATCH(scratch, context);
    const int shown = count < MOST_CURVES ? count : MOST_CURVES;
    size_t longest = strlen("and 1000 more");
    plot p = {0};
    frame_plot(&p, curve, shown);
    for (int k = 0; k < shown; k++)
        longest = (size_t)fmax((double)longest, (double)strlen(legend_of(&curve[k]).text));
    const int legend = p.left + WIDE + GAP, names = legend + SAMPLE + 10;
    p.canvas = (bw_canvas){names + (int)(BW_CHARACTER_WIDTH * (double)longest) + 16, TOP + TALL + BOTTOM,
                           .in_inks = true};
    BW_NEW(&scratch, p.canvas.pixel, p.canvas.width * p.canvas.height);
    draw_axes(&p);
    if (species)
        bw_draw_text(&p.canvas, p.left, TOP / 2.0, BW_TITLE, BW_FROM_LEFT, species);
    else
        bw_draw_text(&p.canvas, 18, TOP + TALL / 2.0, BW_TITLE, BW_CENTRED, "u");
    for (int k = 0; k < shown; k++) {
        const double y = TOP + 8 + k * LINE;
        pen sample = pen_for(&p, k);
        draw_curve(&p, &curve[k], k);
        stroke(&sample, legend, y, legend + SAMPLE, y);
        bw_draw_text(&p.canvas, names, y, BW_LABEL, BW_FROM_LEFT, legend_of(&curve[k]).text);
    }
    bw_phrase more;
    bw_format(more.text, sizeof more.text, "and %d more", count - shown);
    if (shown < count)
        bw_draw_text(&p.canvas, names, TOP + 8 + shown * LINE, BW_LABEL, BW_FROM_LEFT, more.text);
    return bw_canvas_write(context, directory, bw_file_for(BW_PLOT_NAME, species).text, &p.canvas);
}
