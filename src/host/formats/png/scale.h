/* A range of values along some pixels, with round numbers marked on it. */
#pragma once

#include "host/formats/png/canvas.h"

enum { BW_LABEL = 11, BW_TITLE = 14 }; /* sizes of text */
#define BW_CHARACTER_WIDTH (BW_LABEL * 6.0 / 7)

typedef struct {
    double low, high;
    int pixels;
    double tick;
    int digits;
} bw_scale;

/* Its ticks are at least `tick_pixels` apart. */
bw_scale bw_scale_of(double low, double high, int pixels, int tick_pixels);
double bw_pixel_of(const bw_scale *s, double value);
/* Tick k, and its label. False past the last. */
bool bw_tick_at(const bw_scale *s, int k, double *pixel, bw_phrase *label);
/* Of the longest label, in pixels. */
int bw_label_width(const bw_scale *s);
