/* A field on elements of higher order. In each, the position and the value are the polynomials of the
 * reference coordinates that pass through all of its nodes. */
#pragma once

#include "host/mesh/locate.h"
#include "host/mesh/numbering.h"

typedef struct bw_polynomials bw_polynomials;

/* `point` and `value` hold the nodes' positions and values, and are borrowed until the last element is added.
 */
bw_status bw_polynomials_create(bw_pool *pool, const double *point, const double *value, int components,
                                bw_polynomials **polynomials);
/* An element with a value that is NaN is passed over, and stays linear. A refusal names no place. */
bw_status bw_polynomials_add(bw_polynomials *polynomials, bw_element_type type, const bw_index *node,
                             int64_t tag);
/* Finds the element of each simplex by its tag. */
bw_status bw_polynomials_attach(bw_polynomials *polynomials, const bw_simplices *simplices);
/* Of which elements there are. Accepts NULL. */
uint64_t bw_polynomials_hash(const bw_polynomials *polynomials);

/* Takes a point's hit among the simplices between the corners. If that is in one of these elements, the
 * weights become reference coordinates, and the distance that from the curved element. */
void bw_polynomials_place(const bw_polynomials *polynomials, bw_cells cells, bw_vec point, bw_hit *hit);
bool bw_is_placed(const bw_hit *hit);
/* At a hit that is placed. A scalar keeps the sign that all the element's nodes have. */
double bw_polynomials_value(const bw_polynomials *polynomials, const bw_hit *hit, int component);
