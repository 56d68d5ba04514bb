#include "kernels/cpu/cpu.h"

#ifdef BW_HAVE_AVX2
#include "kernels/cpu/avx2.h"

BW_AVX2_INLINE bw_quad magnitude(bw_quad x)
{
    return _mm256_andnot_pd(ALL(-0.0), x);
}

/* bw_fct_predict_gather */
BW_AVX2_INLINE void predict(const bw_fct_args *a, bool diffusive, ptrdiff_t row, bw_columns c)
{
    const bw_quad u = LOAD(a->u + row), scale = LOAD(a->scale + row), drain = LOAD(a->drain + row);
    bw_fetch_neighbours(a->u + row, 1, c);
    bw_quad centred = ALL(0), gained = ALL(0), weight = drain;
    BW_EACH_COLUMN(c, {
        const bw_quad other = bw_gather(a->u + row, c, e);
        const bw_quad entry = bw_stream(a->centred, e, prefetch),
                      h = diffusive ? bw_stream(a->half_flux, e, prefetch) : entry;
        const bw_quad low = diffusive ? MAX(-entry, magnitude(h) - h) : magnitude(h) - h;
        centred += entry * (u - other);
        gained += low * other;
        weight += low;
    });
    const bw_quad keep = ALL(1) - scale * weight;
    const bw_quad kept =
        _mm256_blendv_pd(keep, MAX(keep, ALL(0)), _mm256_cmp_pd(keep, ALL(-1e-9), _CMP_GT_OQ));
    STORE(a->low + row, kept * u + scale * gained);
    STORE(a->change + row, scale * (centred - drain * u));
}

/* bw_fct_correct_gather */
BW_AVX2_INLINE void correct(const bw_fct_args *a, bw_quad per_time, ptrdiff_t row, bw_columns c)
{
    const bw_quad change = LOAD(a->change + row), scale = LOAD(a->rate_scale + row);
    bw_fetch_neighbours(a->change + row, 1, c);
    bw_quad centred = ALL(0), massed = ALL(0);
    BW_EACH_COLUMN(c, {
        const bw_quad fall = change - bw_gather(a->change + row, c, e);
        centred += bw_stream(a->centred, e, prefetch) * fall;
        massed += bw_stream(a->edge_mass, e, prefetch) * fall;
    });
    const bw_quad first = change + scale * per_time * massed,
                  second = scale * (centred - LOAD(a->drain + row) * change);
    bw_store_pairs(&a->node[row].u, 4, LOAD(a->u + row), ALL(0.5) * first + ALL(1.0 / 6) * second);
    STORE(a->ahead + row, first + ALL(BW_FCT_AHEAD) * second);
}

/* bw_fct_rate_gather */
BW_AVX2_INLINE void middle_rate(const bw_fct_args *a, bw_quad per_time, ptrdiff_t row, bw_columns c)
{
    const bw_quad ahead = LOAD(a->ahead + row);
    bw_fetch_neighbours(a->ahead + row, 1, c);
    bw_quad centred = ALL(0);
    BW_EACH_COLUMN(c,
                   centred += bw_stream(a->centred, e, prefetch) * (ahead - bw_gather(a->ahead + row, c, e)));
    const bw_quad second = ALL(0.5) * LOAD(a->rate_scale + row) * (centred - LOAD(a->drain + row) * ahead);
    bw_store_pairs(&a->node[row].rate, 4, (LOAD(a->change + row) + second) * per_time, LOAD(a->low + row));
}

BW_AVX2_INLINE bw_quad share(bw_quad room, bw_quad demand)
{
    return MIN(MAX(ALL(BW_FCT_USABLE) * room - ALL(BW_FCT_TINY), ALL(0)) / (demand + ALL(BW_FCT_TINY)),
               ALL(1));
}

/* The least and the most that flows into each row. */
BW_AVX2_INLINE bw_quad_pair inflow_bounds(const bw_boundary_rows *boundary, ptrdiff_t row)
{
    static const bw_boundary_row inner = {.least = HUGE_VAL, .most = -HUGE_VAL};
    const bw_index *b = boundary->of_row + row;
    if ((b[0] & b[1] & b[2] & b[3]) < 0)
        return (bw_quad_pair){ALL(inner.least), ALL(inner.most)};
    const bw_boundary_row *r[BW_CPU_SLICE];
    for (int k = 0; k < BW_CPU_SLICE; k++)
        r[k] = b[k] < 0 ? &inner : &boundary->row[b[k]];
    return (bw_quad_pair){{r[0]->least, r[1]->least, r[2]->least, r[3]->least},
                          {r[0]->most, r[1]->most, r[2]->most, r[3]->most}};
}

/* bw_fct_measure_gather */
BW_AVX2_INLINE void measure(const bw_fct_args *a, bool diffusive, ptrdiff_t row, bw_columns c)
{
    const bw_fct_node *node = a->node + row;
    const bw_quad_pair own = bw_own_pairs(&node->u, 4), own_late = bw_own_pairs(&node->rate, 4);
    const bw_quad u = own.first, lead = own.second, rate = own_late.first, low = own_late.second;
    bw_fetch_neighbours(&node->u, 4, c);
    const bw_quad_pair inflow = inflow_bounds(&a->terms.boundary, row);
    bw_quad gains = ALL(0), losses = ALL(0), most = MAX(inflow.second, MAX(u, low)),
            least = MIN(inflow.first, MIN(u, low));
    BW_EACH_COLUMN(c, {
        const bw_quad_pair other = bw_gather_pairs(&node->u, 4, c, e),
                           late = bw_gather_pairs(&node->rate, 4, c, e);
        const bw_quad entry = bw_stream(a->centred, e, prefetch),
                      h = diffusive ? bw_stream(a->half_flux, e, prefetch) : entry, k = entry - h;
        const bw_quad d = diffusive ? MAX(magnitude(h) + k, ALL(0)) : magnitude(h);
        bw_quad flux = bw_stream(a->edge_mass, e, prefetch) * (rate - late.first) + d * (u - other.first) -
                       h * (lead + other.second);
        if (diffusive)
            flux += k * (lead - other.second);
        bw_fetch_ahead(a->flux + e, prefetch);
        STORE(a->flux + e, flux);
        gains += MAX(flux, ALL(0));
        losses -= MIN(flux, ALL(0));
        most = MAX(most, MAX(other.first, late.second));
        least = MIN(least, MIN(other.first, late.second));
    });
    const bw_quad scale = LOAD(a->scale + row);
    bw_store_pairs(&a->room[row].up, 2, share(most - low, scale * gains), share(low - least, scale * losses));
}

/* bw_fct_limit_gather */
BW_AVX2_INLINE void limit(const bw_fct_args *a, ptrdiff_t row, bw_columns c)
{
    const bw_quad_pair own = bw_own_pairs(&a->room[row].up, 2);
    bw_fetch_neighbours(&a->room[row].up, 2, c);
    bw_quad sum = ALL(0);
    BW_EACH_COLUMN(c, {
        const bw_quad_pair other = bw_gather_pairs(&a->room[row].up, 2, c, e);
        const bw_quad flux = bw_stream(a->flux, e, prefetch);
        sum += flux * _mm256_blendv_pd(MIN(own.first, other.second), MIN(own.second, other.first), flux);
    });
    STORE(a->u + row, LOAD(a->low + row) + LOAD(a->scale + row) * sum);
}

BW_AVX2 void bw_avx2_fct_predict(const bw_fct_args *a, bw_index first, bw_index end)
{
    const bw_fct_args args = *a;
    if (args.half_flux) {
        BW_EACH_SLICE(args.layout, first, end, predict, &args, true)
    } else {
        BW_EACH_SLICE(args.layout, first, end, predict, &args, false)
    }
}

BW_AVX2 void bw_avx2_fct_correct(const bw_fct_args *a, bw_index first, bw_index end)
{
    const bw_fct_args args = *a;
    const bw_quad per_time = ALL(1 / a->terms.clock->dt);
    BW_EACH_SLICE(args.layout, first, end, correct, &args, per_time)
}

BW_AVX2 void bw_avx2_fct_rate(const bw_fct_args *a, bw_index first, bw_index end)
{
    const bw_fct_args args = *a;
    const bw_quad per_time = ALL(1 / a->terms.clock->dt);
    BW_EACH_SLICE(args.layout, first, end, middle_rate, &args, per_time)
}

BW_AVX2 void bw_avx2_fct_measure(const bw_fct_args *a, bw_index first, bw_index end)
{
    const bw_fct_args args = *a;
    if (args.half_flux) {
        BW_EACH_SLICE(args.layout, first, end, measure, &args, true)
    } else {
        BW_EACH_SLICE(args.layout, first, end, measure, &args, false)
    }
}

BW_AVX2 void bw_avx2_fct_limit(const bw_fct_args *a, bw_index first, bw_index end)
{
    const bw_fct_args args = *a;
    BW_EACH_SLICE(args.layout, first, end, limit, &args)
}
#endif
