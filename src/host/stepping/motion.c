/* Signals that mix space and time, such as a source that travels. Each place has its own pulse, so no step
 * can land on them all, and the steps must be short enough wherever the pulse is. To find that place, the
 * datum's box is halved again and again, down to the size of a cell, and only the few most promising parts
 * are kept. */
#include "host/stepping/signals.h"

enum { KEPT = 4, SAMPLES = 32, TIME_HALVINGS = 24, FINER_CELLS = 10 };
#define FAR 0.5 /* of a signal's size */

typedef struct {
    bw_window window[KEPT];
    double promise[KEPT];
    int count;
} shortlist;

/* The list stays in order, with the most promising first. */
static void offer(shortlist *list, const bw_window *window, double promise)
{
    int k = list->count < KEPT ? list->count++ : KEPT;
    for (; k > 0 && list->promise[k - 1] < promise; k--)
        if (k < KEPT) {
            list->window[k] = list->window[k - 1];
            list->promise[k] = list->promise[k - 1];
        }
    if (k < KEPT) {
        list->window[k] = *window;
        list->promise[k] = promise;
    }
}

static double cell_size(const bw_signals *signals)
{
    const bw_domain *domain = signals->domain;
    return pow(domain->survey->measure / (double)domain->survey->vertices, 1.0 / domain->mesh->dimension);
}

/* The longest in space, or -1 if none is longer than a cell. */
static int axis_to_halve(const bw_window *window, double cell)
{
    int longest = 0;
    for (int c = 1; c < 3; c++)
        longest = bw_width(window->axis[c]) > bw_width(window->axis[longest]) ? c : longest;
    return bw_width(window->axis[longest]) > cell ? longest : -1;
}

static bw_window half_of(bw_window window, int axis, bool upper)
{
    bw_extent *extent = &window.axis[axis];
    *(upper ? &extent->low : &extent->high) = (extent->low + extent->high) / 2;
    return window;
}

/* ---- A signal's range ---- */

/* At that part of each axis. */
static bw_extent with_sample(bw_extent seen, const bw_formula *formula, const bw_window *window,
                             const double part[4])
{
    double at[4];
    for (int c = 0; c < 4; c++)
        at[c] = window->axis[c].low + part[c] * bw_width(window->axis[c]);
    const double value = bw_formula_at(formula, at, at[BW_TIME_AXIS]);
    return isfinite(value) ? bw_hull(seen, (bw_extent){value, value}) : seen;
}

/* Samples where the bounds reach furthest beyond what has been seen, halving space and time by turns. */
static bw_extent seek_extremes(const bw_formula *formula, bw_window whole, double cell, bw_extent seen)
{
    static const double middle[] = {0.5, 0.5, 0.5, 0.5};
    shortlist list = {{whole}, {0}, 1};
    for (int level = 0, halvings = 0; list.count > 0; level++) {
        int axis = axis_to_halve(&list.window[0], cell);
        axis = (axis < 0 || level % 3 == 0) && halvings++ < TIME_HALVINGS ? BW_TIME_AXIS : axis;
        shortlist next = {0};
        for (int k = 0; k < 2 * list.count && axis >= 0; k++) {
            const bw_window half = half_of(list.window[k / 2], axis, k % 2);
            seen = with_sample(seen, formula, &half, middle);
            const double reach = bw_width(bw_hull(seen, bw_enclose(formula, &half).value));
            if (reach > 2 * bw_width(seen))
                offer(&next, &half, reach);
        }
        list = next;
    }
    return seen;
}

/* Bounds may be far too wide, which would hide the signal, so the range is that of samples. */
void bw_motion_measure(const bw_signals *signals, const bw_varying *datum)
{
    static const double stride[] = {0.8566748839, 0.7338918566, 0.6287067210,
                                    0.5385972572}; /* no common period */
    bw_window whole = datum->window;
    whole.axis[BW_TIME_AXIS] = (bw_extent){0, signals->horizon};
    for (int k = 0; k < datum->formula.count; k++) {
        bw_formula part = datum->formula;
        bw_extent seen = {HUGE_VAL, -HUGE_VAL};
        part.count = k + 1;
        if (datum->signal[k].kind != BW_MOVING)
            continue;
        for (int n = 1; n <= SAMPLES; n++)
            seen = with_sample(seen, &part, &whole,
                               (double[]){fmod(n * stride[0], 1), fmod(n * stride[1], 1),
                                          fmod(n * stride[2], 1), fmod(n * stride[3], 1)});
        seen = seek_extremes(&part, whole, cell_size(signals), seen);
        datum->signal[k].peak = bw_size_of(seen);
        datum->signal[k].range = fmax(bw_width(seen), 1e-9 * bw_size_of(seen));
    }
}

/* ---- How far signals move ---- */

/* The most that a live one may change in the window, and within the time `span`, over its size; and which
 * one that is. */
static double greatest_change(const bw_varying *datum, const bw_window *window, double span, int *which)
{
    double greatest = 0;
    bw_varying_enclose(datum, window);
    for (int k = 0; k < datum->formula.count; k++) {
        const bw_signal *signal = &datum->signal[k];
        const bw_enclosure *enclosure = &datum->formula.enclosure[k];
        if (signal->kind != BW_MOVING || !signal->live || !(signal->size > 0))
            continue;
        const double change =
            fmin(bw_width(enclosure->value),
                 bw_size_of(enclosure->slope) * fmin(span, bw_width(window->axis[BW_TIME_AXIS]))) /
            signal->size;
        *which = change > greatest ? k : *which;
        greatest = fmax(greatest, change);
    }
    return greatest;
}

static bool covers(bw_extent outer, bw_extent inner, double size)
{
    return bw_width(bw_hull(outer, inner)) <= bw_width(outer) + 0.1 * size;
}

/* At the middle of the box, and of each of its sides. */
static bw_extent samples_of(const bw_formula *formula, const bw_window *window)
{
    bw_extent seen = {HUGE_VAL, -HUGE_VAL};
    for (int k = 0; k < 7; k++) {
        double part[] = {0.5, 0.5, 0.5, 0.5};
        part[k / 2] = k % 2;
        seen = with_sample(seen, formula, window, part);
    }
    return seen;
}

typedef enum { STAYS, HIDES, GOES } whereabouts;

/* A signal stays if all the values that a cell sees in the window are found beside it, at the start and at
 * the end. Shorter steps would then show nothing that the mesh can hold. But a pulse that is narrower than
 * the cell hides between the samples there, and a vertex sees it only for a moment. */
static whereabouts track(const bw_varying *datum, const bw_window *window, double span, double cell)
{
    int k = 0;
    greatest_change(datum, window, span, &k);
    const bw_extent during = datum->formula.enclosure[k].value, time = window->axis[BW_TIME_AXIS];
    bw_formula part = datum->formula;
    bw_window around = *window;
    whereabouts found = STAYS;
    part.count = k + 1;
    for (int c = 0; c < 3; c++)
        if (bw_width(window->axis[c]) > 0)
            around.axis[c] = (bw_extent){window->axis[c].low - cell, window->axis[c].high + cell};
    for (int later = 0; later < 2; later++) {
        around.axis[BW_TIME_AXIS] =
            later ? (bw_extent){time.high, time.high} : (bw_extent){time.low, time.low};
        if (!covers(bw_enclose(&part, &around).value, during, datum->signal[k].size))
            return GOES;
        found = covers(samples_of(&part, &around), during, datum->signal[k].size) ? found : HIDES;
    }
    return found;
}

/* Halves the windows down to the size of a cell, and keeps those in which a signal may change much. */
static shortlist narrow_down(const bw_varying *datum, shortlist list, double span, double cell)
{
    for (int axis = 0, which = 0; list.count > 0 && (axis = axis_to_halve(&list.window[0], cell)) >= 0;) {
        shortlist next = {0};
        for (int k = 0; k < 2 * list.count; k++) {
            const bw_window half = half_of(list.window[k / 2], axis, k % 2);
            const double change = greatest_change(datum, &half, span, &which);
            if (change > FAR)
                offer(&next, &half, change);
        }
        list = next;
    }
    return list;
}

/* A signal that has faded everywhere is measured by what is left of it. */
bool bw_moves_far(const bw_signals *signals, const bw_varying *datum, double start, double end, double span)
{
    shortlist list = {{datum->window}, {0}, 1};
    int which = 0;
    list.window[0].axis[BW_TIME_AXIS] = (bw_extent){start, end};
    bw_enclose(&datum->formula, &list.window[0]);
    for (bw_signal *s = datum->signal; s < datum->signal + datum->formula.count; s++)
        s->size = fmin(s->range, fmax(bw_size_of(datum->formula.enclosure[s - datum->signal].value),
                                      BW_FAINTEST * s->peak));
    list.count = greatest_change(datum, &list.window[0], span, &which) > FAR;
    for (int level = 0; level <= FINER_CELLS && list.count > 0; level++) {
        const double cell = ldexp(cell_size(signals), -level);
        const shortlist cells = narrow_down(datum, list, span, cell);
        list.count = 0;
        for (int k = 0; k < cells.count; k++) {
            const whereabouts found = track(datum, &cells.window[k], span, cell);
            if (found == GOES)
                return true;
            if (found == HIDES)
                offer(&list, &cells.window[k], cells.promise[k]);
        }
    }
    return false;
}
