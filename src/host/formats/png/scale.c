#include "host/formats/png/scale.h"

#include <string.h>

bw_scale bw_scale_of(double low, double high, int pixels, int tick_pixels)
{
    if (!(high - low > 1e-9 * fmax(fabs(low), fabs(high)) + 1e-290)) {
        const double margin = fabs(low) > 1e-290 ? fabs(low) / 10 : 1;
        high = low + margin;
        low -= low == 0 ? 0 : margin;
    }
    low = fmax(low, -1e300);
    high = fmin(high, 1e300);
    const double rough = (high - low) / fmax(1, (double)pixels / tick_pixels),
                 decade = pow(10, floor(log10(rough)));
    const double tick = decade * (rough <= decade       ? 1
                                  : rough <= 2 * decade ? 2
                                  : rough <= 5 * decade ? 5
                                                        : 10);
    const double digits = floor(log10(fmax(fabs(low), fabs(high)))) - log10(decade) + 1;
    return (bw_scale){low, high, pixels, tick, (int)fmin(12, fmax(4, digits + 1))};
}

double bw_pixel_of(const bw_scale *s, double value)
{
    return (value - s->low) / (s->high - s->low) * s->pixels;
}

bool bw_tick_at(const bw_scale *s, int k, double *pixel, bw_phrase *label)
{
    const double value = (ceil(s->low / s->tick - 1e-6) + k) * s->tick;
    *pixel = bw_pixel_of(s, value);
    bw_format(label->text, sizeof label->text, "%.*g", s->digits, value == 0 ? 0 : value);
    return k < s->pixels && *pixel <= s->pixels + 0.5;
}

int bw_label_width(const bw_scale *s)
{
    size_t longest = 1;
    double pixel = 0;
    bw_phrase label;
    for (int k = 0; bw_tick_at(s, k, &pixel, &label); k++)
        longest = strlen(label.text) > longest ? strlen(label.text) : longest;
    return (int)(BW_CHARACTER_WIDTH * (double)longest);
}
