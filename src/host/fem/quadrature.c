#include "host/fem/quadrature.h"

/* A part's bounds leave out so much of its rim, so that a jump along a side does not count. */
#define RIM 1e-9
#define SMALLEST_PART 1e-10 /* of the simplex's length */

bw_box bw_box_around(const bw_simplex *simplex)
{
    bw_box box = bw_empty_box();
    for (int a = 0; a < simplex->corners; a++)
        bw_box_include(&box, (const double[]){simplex->point[a].x, simplex->point[a].y, simplex->point[a].z});
    return box;
}

/* From the first corner, so that a coordinate which all corners share comes out exactly. */
static bw_vec point_at(const bw_simplex *simplex, const double *coordinate)
{
    bw_vec offset = bw_vec_of(0, 0, 0);
    for (int a = 1; a < simplex->corners && a < BW_COUNT(simplex->point); a++)
        offset = bw_plus(offset, bw_times(coordinate[a], bw_minus(simplex->point[a], simplex->point[0])));
    return bw_plus(simplex->point[0], offset);
}

bw_vec bw_centroid(const bw_simplex *simplex)
{
    const double each = 1.0 / simplex->corners;
    return point_at(simplex, (const double[]){each, each, each, each});
}

/* ---- Parts ---- */

static const bw_part whole = {{{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}}, 1};

/* The point that lies `reach` of the way from the part's centroid to its corner k. */
static bw_vec toward_corner(const bw_simplex *simplex, const bw_part *part, int k, double reach,
                            double *coordinate)
{
    for (int a = 0; a < simplex->corners; a++) {
        double sum = 0;
        for (int j = 0; j < simplex->corners; j++)
            sum += part->corner[j][a];
        coordinate[a] = (1 - reach) * sum / simplex->corners + reach * part->corner[k][a];
    }
    return point_at(simplex, coordinate);
}

static bw_extent bounds_of(const bw_integrand *integrand, const bw_simplex *simplex, const bw_part *part)
{
    bw_simplex inner = {simplex->corners};
    double coordinate[4] = {0};
    for (int k = 0; k < simplex->corners; k++)
        inner.point[k] = toward_corner(simplex, part, k, 1 - RIM, coordinate);
    const bw_box box = bw_box_around(&inner);
    return bw_bounds_in(integrand, &box);
}

/* A place on the edge between two corners of a part. */
typedef struct {
    int end[2];
    double fraction;
} cut;

static void divide(const bw_part *part, cut where, bw_part piece[2])
{
    const double *from = part->corner[where.end[0]], *to = part->corner[where.end[1]];
    for (int h = 0; h < 2; h++) {
        piece[h] = *part;
        piece[h].share *= h ? where.fraction : 1 - where.fraction;
        for (int a = 0; a < 4; a++)
            piece[h].corner[where.end[h]][a] = from[a] + where.fraction * (to[a] - from[a]);
    }
}

/* Cuts the edge that is longest in barycentric coordinates, so that a thin cell's parts are thin too. */
static bool halve(const bw_part *part, int corners, bw_part half[2])
{
    cut middle = {{0, 1}, 0.5};
    double longest = 0;
    for (int j = 0; j < corners; j++)
        for (int k = j + 1; k < corners; k++) {
            double square = 0;
            for (int a = 0; a < corners; a++)
                square +=
                    (part->corner[j][a] - part->corner[k][a]) * (part->corner[j][a] - part->corner[k][a]);
            if (square > longest)
                longest = square, middle = (cut){{j, k}, 0.5};
        }
    divide(part, middle, half);
    return longest > SMALLEST_PART * SMALLEST_PART;
}

/* Cuts the edge that a plane crosses most steeply, if any plane passes through the part. */
static bool cut_at_plane(const bw_planes *planes, const bw_simplex *simplex, const bw_part *part,
                         bw_part piece[2])
{
    double point[4][3] = {{0}};
    for (int k = 0; k < simplex->corners && planes->count > 0; k++)
        bw_vec_store(point[k], 0, point_at(simplex, part->corner[k]));
    for (int p = 0; p < planes->count; p++) {
        const int c = planes->axis[p];
        int low = 0, high = 0;
        for (int k = 1; k < simplex->corners; k++) {
            low = point[k][c] < point[low][c] ? k : low;
            high = point[k][c] > point[high][c] ? k : high;
        }
        const double below = planes->at[p] - point[low][c], above = point[high][c] - planes->at[p];
        if (fmin(below, above) > 0.01 * RIM * (below + above) + 4e-15 * fabs(planes->at[p])) {
            divide(part, (cut){{low, high}, below / (below + above)}, piece);
            return true;
        }
    }
    return false;
}

static bool seek(const bw_integrand *integrand, const bw_simplex *simplex, const bw_part *part,
                 bw_extent range, int *tries)
{
    const bw_extent bounds = bounds_of(integrand, simplex, part);
    double coordinate[4] = {0};
    bw_part half[2];
    if (--*tries < 0 || (bounds.low >= range.low && bounds.high <= range.high))
        return false;
    const double value = bw_read_at(integrand, toward_corner(simplex, part, 0, 0, coordinate)).value;
    if (value < range.low || value > range.high)
        return true;
    return halve(part, simplex->corners, half) && (seek(integrand, simplex, &half[0], range, tries) ||
                                                   seek(integrand, simplex, &half[1], range, tries));
}

bool bw_seek_outside(const bw_integrand *integrand, const bw_simplex *simplex, bw_extent range, int tries)
{
    return seek(integrand, simplex, &whole, range, &tries);
}

/* ---- Integration. The parts form a heap, with the most doubtful first. ---- */

/* Where there are no finite bounds, as near a pole, the value's own size stands in for their width. */
static bw_part assessed(const bw_integrand *integrand, const bw_simplex *simplex, bw_part part)
{
    const bw_extent bounds = bounds_of(integrand, simplex, &part);
    double width = fabs(bw_integrated(integrand, bounds.high) - bw_integrated(integrand, bounds.low)),
           coordinate[4] = {0};
    if (!isfinite(width))
        width = fabs(bw_read_at(integrand, toward_corner(simplex, &part, 0, 0, coordinate)).value);
    part.doubt = isfinite(width) ? part.share * width : 0;
    return part;
}

static void replace_first(bw_part *heap, int count, bw_part part)
{
    int at = 0;
    for (int child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1].doubt > heap[child].doubt;
        if (heap[child].doubt <= part.doubt)
            break;
        heap[at] = heap[child];
    }
    heap[at] = part;
}

static void append(bw_part *heap, int at, bw_part part)
{
    for (; at > 0 && heap[(at - 1) / 2].doubt < part.doubt; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = part;
}

double bw_corner_ring(const bw_simplex *simplex, int corner)
{
    if (simplex->radial == BW_PLANE)
        return 1;
    const double sum = simplex->corners * bw_ring_length(simplex->radial, bw_centroid(simplex)) +
                       bw_ring_length(simplex->radial, simplex->point[corner]);
    return fmax(sum / (simplex->corners + 1), 1e-100); /* a facet may lie on the axis */
}

/* The rule of second degree with one point toward each corner. */
static void add_part(const bw_integrand *integrand, const bw_simplex *simplex, const bw_part *part,
                     bw_means *means)
{
    const double reach = 1 / sqrt(simplex->corners + 1);
    for (int k = 0; k < simplex->corners; k++) {
        double coordinate[4] = {0};
        const bw_reading reading = bw_read_at(integrand, toward_corner(simplex, part, k, reach, coordinate));
        const double share = part->share * bw_ring_length(simplex->radial, reading.at);
        for (int a = 0; a < simplex->corners; a++)
            means->mean[a] += share * coordinate[a] * bw_integrated(integrand, reading.value);
        means->least = reading.value < means->least.value ? reading : means->least;
        means->most = reading.value > means->most.value ? reading : means->most;
    }
    means->doubt += part->doubt;
}

bw_means bw_integrate(const bw_integrand *integrand, const bw_planes *planes, const bw_simplex *simplex,
                      bw_part *parts, int most_parts)
{
    bw_means means = {.least = {HUGE_VAL}, .most = {-HUGE_VAL}};
    int count = 1;
    parts[0] = assessed(integrand, simplex, whole);
    for (int free_cuts = 0; parts[0].doubt > 0;) {
        bw_part half[2];
        const bool at_plane = cut_at_plane(planes, simplex, &parts[0], half);
        free_cuts += at_plane && free_cuts < BW_FREE_CUTS;
        if (count >= most_parts + free_cuts)
            break;
        if (at_plane || halve(&parts[0], simplex->corners, half)) {
            replace_first(parts, count, assessed(integrand, simplex, half[0]));
            append(parts, count++, assessed(integrand, simplex, half[1]));
        } else {
            parts[0].doubt = 0;
            replace_first(parts, count, parts[0]);
        }
    }
    for (int k = 0; k < count; k++)
        add_part(integrand, simplex, &parts[k], &means);
    for (int a = 0; a < simplex->corners; a++)
        means.mean[a] /= bw_corner_ring(simplex, a);
    return means;
}
