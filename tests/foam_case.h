/* Writes a small OpenFOAM case: a unit box of hexahedra, with the patches inlet (x = 0), outlet (x = 1),
 * walls (y = 0 and 1) and sides (z = 0 and DEPTH), and with the zone `left` for x < 1/2. */
#pragma once

#include "support.h"

#define DEPTH 0.25

typedef struct {
    const char *folder;
    int cells[3];
    const char *sides; /* the type of that patch */
    double jitter;     /* of the inner points, in cells; it warps the faces */
    double swirl;      /* 0 for the uniform flow (1, 0, 0); either way DEPTH flows through */
    int pieces;        /* cut across x; 0 for a case that is not decomposed */
    bool binary, long_labels, single, big_endian;
} foam_case;

void write_foam_mesh(const foam_case *c);
/* phi, with the flow `speed` DEPTH; and the scalar `number`, which is i + 10 j + 100 k in cell (i, j, k). */
void write_foam_fields(const foam_case *c, const char *time, double speed);
/* A text file with a header. */
void write_foam_file(const char *path, const char *class_name, const char *body);
