/* An $InterpolationScheme gives, for each shape of element, the coefficients of its functions and the powers
 * of their monomials. The functions of nodes add up to 1, and those of Legendre or of plain powers do not. */
#include "host/formats/gmsh/msh.h"

#include <string.h>

enum { PYRAMIDS = 6 }; /* whose functions are not sums of monomials */

/* *at becomes NULL at anything but a number, and all later numbers are then 0. */
static double next_number(const char **at)
{
    double value = 0;
    const char *start = *at ? *at + strspn(*at, " \t\r\n") : NULL,
               *end = start ? bw_scan_double(start, &value) : NULL;
    *at = end == start ? NULL : end;
    return *at ? value : 0;
}

static int next_count(const char **at)
{
    const double count = next_number(at);
    if (!(count >= 0 && count <= BW_MOST_ELEMENT_NODES))
        *at = NULL;
    return *at ? (int)count : 0;
}

static bool adds_up_to_one(const char **at)
{
    double sum[BW_MOST_ELEMENT_NODES] = {0}, size = 1;
    const int functions = next_count(at), columns = next_count(at);
    for (int k = 0; k < functions * columns && *at; k++) {
        const double coefficient = next_number(at);
        sum[k % columns] += coefficient;
        size = bw_max(size, fabs(coefficient));
    }
    const int monomials = next_count(at), axes = next_count(at);
    bool one = true;
    for (int m = 0; m < monomials && *at; m++) {
        bool constant = true;
        for (int axis = 0; axis < axes; axis++)
            constant &= next_number(at) == 0;
        one &= fabs(sum[m] - constant) <= 1e-4 * size;
    }
    return one;
}

bool bw_msh_scheme_is_modal(const char *text)
{
    const char *at = strchr(text, '\n');
    for (int shapes = next_count(&at); shapes > 0 && at; shapes--) {
        const int shape = next_count(&at), pairs = next_count(&at) / 2; /* a second pair is the geometry's */
        for (int pair = 0; pair < pairs && at; pair++)
            if (!adds_up_to_one(&at) && at && pair == 0 && shape != PYRAMIDS)
                return true;
    }
    return false;
}
