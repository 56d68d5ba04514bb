/* A picture of 256 colours: a ramp of greys for ink, and a colour map or the ramps of further inks. */
#pragma once

#include "host/base/file.h"

enum { BW_GREYS = 32, BW_SHADES = 256 - BW_GREYS, BW_INKS = 256 / BW_GREYS };

typedef struct {
    int width, height;
    uint8_t *pixel; /* 0 is white, BW_GREYS - 1 is ink, and the shades follow */
    bool in_inks;   /* ramps like that of the greys take the place of the shades */
    int ink;        /* the ramp with which lines and text are drawn */
} bw_canvas;

typedef enum { BW_FROM_LEFT, BW_CENTRED, BW_FROM_RIGHT } bw_alignment;

/* A smooth line; `darkness` is from 0 to 1. */
void bw_draw_line(const bw_canvas *canvas, double x0, double y0, double x1, double y1, double thickness,
                  double darkness);
/* `y` is the text's middle. Characters other than letters, digits and common signs are question marks. */
void bw_draw_text(const bw_canvas *canvas, double x, double y, double size, bw_alignment alignment,
                  const char *text);
bw_status bw_canvas_write(bw_context *context, const char *directory, const char *name,
                          const bw_canvas *canvas);
