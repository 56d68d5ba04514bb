#include "host/formats/png/canvas.h"

#include <png.h>
#include <string.h>

void bw_draw_line(const bw_canvas *canvas, double x0, double y0, double x1, double y1, double thickness,
                  double darkness)
{
    const double dx = x1 - x0, dy = y1 - y0, square = dx * dx + dy * dy, margin = thickness / 2 + 1;
    const int left = (int)fmax(0, fmin(x0, x1) - margin),
              right = (int)fmin(canvas->width - 1, fmax(x0, x1) + margin);
    const int top = (int)fmax(0, fmin(y0, y1) - margin),
              bottom = (int)fmin(canvas->height - 1, fmax(y0, y1) + margin);
    for (int y = top; y <= bottom; y++)
        for (int x = left; x <= right; x++) {
            const double along = square > 0 ? fmin(1, fmax(0, ((x - x0) * dx + (y - y0) * dy) / square)) : 0;
            const double ex = x - x0 - along * dx, ey = y - y0 - along * dy;
            const double cover = fmin(1, thickness / 2 + 0.5 - sqrt(ex * ex + ey * ey));
            uint8_t *pixel = &canvas->pixel[y * canvas->width + x];
            const double level = cover * darkness * (BW_GREYS - 1);
            if ((canvas->in_inks ? *pixel % BW_GREYS : *pixel) <= level)
                *pixel = (uint8_t)(canvas->ink * BW_GREYS + (int)level);
        }
}

/* A character, then strokes through points "xy" of a grid, with the baseline at y = 2; a space lifts
 * the pen. */
static const char *strokes_of(char character)
{
    static const char *const glyphs[] = {"0120308193948433212",
                                         "1182922 1232",
                                         "208193948470242",
                                         "308193948473626 364543321203",
                                         "432390444",
                                         "5490906364543321203",
                                         "63929070312324345361605",
                                         "709494812",
                                         "816070819394847361605031232434536",
                                         "91222444839190806153546",
                                         ".2222",
                                         "-1535",
                                         "+0545 2723",
                                         "=0646 0444",
                                         ",2311",
                                         "a17374642 45150403123243",
                                         "c4637170603123243",
                                         "d4942 4637170603123243",
                                         "e054546371706031242",
                                         "i172722 1232 2929",
                                         "l19292332",
                                         "s4717061534433202",
                                         "t19132232 0737",
                                         "u0703123243 4742",
                                         "x0742 0247",
                                         "y0722 47221000",
                                         "z07470242",
                                         "b0902 0617374643321203",
                                         "f4939282722 0737",
                                         "g4741301001 4637170604133344",
                                         "h0902 0617374642",
                                         "j273731201001 3939",
                                         "k0902 4704 1542",
                                         "m0702 06172622 26374642",
                                         "n0702 0617374642",
                                         "o120306173746433212",
                                         "p0700 0617374643321203",
                                         "q4740 4637170603123243",
                                         "r0702 05273746",
                                         "v072247",
                                         "w0712253247",
                                         "A022942 1434",
                                         "B02093948473606 3645433202",
                                         "C4839190803123243",
                                         "D02092947442202",
                                         "E49090242 0636",
                                         "F490902 0636",
                                         "G48391908031232434525",
                                         "H0902 4942 0646",
                                         "I1939 2922 1232",
                                         "J4943321203",
                                         "K0902 4905 1642",
                                         "L090242",
                                         "M0209254942",
                                         "N02094249",
                                         "O120308193948433212",
                                         "P02093948463505",
                                         "Q120308193948433212 2441",
                                         "R02093948463505 2542",
                                         "S483919080716364543321203",
                                         "T0949 2922",
                                         "U090312324349",
                                         "V092249",
                                         "W0912263249",
                                         "X0942 0249",
                                         "Y092649 2622",
                                         "Z09490242",
                                         "(39272331",
                                         ")19272311",
                                         "_0141",
                                         ":2626 2323",
                                         "/0249",
                                         "?08193948472524 2222",
                                         " "};
    for (int k = 0; k < BW_COUNT(glyphs); k++)
        if (glyphs[k][0] == character)
            return glyphs[k] + 1;
    return strokes_of('?');
}

void bw_draw_text(const bw_canvas *canvas, double x, double y, double size, bw_alignment alignment,
                  const char *text)
{
    const double unit = size / 7, advance = 6 * unit;
    x -= (double)alignment / 2 * (advance * (double)strlen(text) - 2 * unit);
    for (; *text; text++, x += advance)
        for (const char *p = strokes_of(*text); *p && p[2];) {
            if (p[2] != ' ')
                bw_draw_line(canvas, x + unit * (p[0] - '0'), y - unit * (p[1] - '0' - 5.5),
                             x + unit * (p[2] - '0'), y - unit * (p[3] - '0' - 5.5), 0.8 * unit, 1);
            p += p[2] == ' ' ? 3 : 2;
        }
}

static png_byte encode_srgb(double linear)
{
    linear = fmin(1, fmax(0, linear));
    return (png_byte)lround(255 *
                            (linear <= 0.0031308 ? 12.92 * linear : 1.055 * pow(linear, 1 / 2.4) - 0.055));
}

/* From violet through teal to yellow, with lightness and hue changing evenly in Ottosson's Oklab space, where
 * equal distances look equal. */
static png_color shade(double fraction)
{
    const double lightness = 0.27 + 0.66 * fraction, hue = (305 - 203 * fraction) * M_PI / 180;
    const double chroma = 0.092 + 0.22 * pow(fraction - 0.36, 2), a = chroma * cos(hue),
                 b = chroma * sin(hue);
    const double l = pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3),
                 m = pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
    const double s = pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
    return (png_color){encode_srgb(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
                       encode_srgb(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
                       encode_srgb(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

/* From white to one of the inks. They differ in lightness as well as in hue. */
static png_color tint(int ink, int level)
{
    static const png_color full[BW_INKS] = {{38, 38, 38},  {20, 96, 180},   {224, 112, 16}, {16, 140, 104},
                                            {186, 36, 60}, {140, 100, 200}, {110, 76, 40},  {70, 180, 220}};
    const double part = level / (BW_GREYS - 1.0);
    return (png_color){(png_byte)(255 - part * (255 - full[ink].red)),
                       (png_byte)(255 - part * (255 - full[ink].green)),
                       (png_byte)(255 - part * (255 - full[ink].blue))};
}

bw_status bw_canvas_write(bw_context *context, const char *directory, const char *name,
                          const bw_canvas *canvas)
{
    BW_SCRATCH(scratch, context);
    png_color palette[BW_GREYS + BW_SHADES];
    for (int k = 0; k < BW_COUNT(palette); k++) {
        const png_byte grey = (png_byte)(255 - 7 * (k % BW_GREYS));
        palette[k] = k < BW_GREYS      ? (png_color){grey, grey, grey}
                     : canvas->in_inks ? tint(k / BW_GREYS, k % BW_GREYS)
                                       : shade((k - BW_GREYS) / (BW_SHADES - 1.0));
    }
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)canvas->width,
                       .height = (png_uint_32)canvas->height,
                       .format = PNG_FORMAT_RGB_COLORMAP,
                       .flags = PNG_IMAGE_FLAG_FAST,
                       .colormap_entries = BW_COUNT(palette)};
    png_alloc_size_t size = 2 * (size_t)canvas->width * (size_t)canvas->height + 4096;
    bw_text file = {.pool = &scratch};
    BW_NEW(&scratch, file.data, size);
    if (!png_image_write_to_memory(&image, file.data, &size, 0, canvas->pixel, 0, palette))
        return BW_FAIL(context, BW_ERROR_MEMORY, "cannot encode %s: %s", name, image.message);
    file.size = size;
    return bw_write_file(directory, name, &file);
}
