/* What the files of the plain fct share. */
#pragma once

#include "plain_fct.h"

typedef struct {
    double x, y, z;
} vector;

/* a + factor b */
static inline vector add(vector a, double factor, vector b)
{
    return (vector){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static inline double dot(vector a, vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline vector cross(vector a, vector b)
{
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double value_of(const formula *f, vector at, double t)
{
    return f ? f->at(at.x, at.y, at.z, t) : 0;
}

typedef struct {
    vector at;
    double m, u;
    const formula *dirichlet; /* NULL if the vertex is free */
    double dirichlet_measure; /* of its Dirichlet faces */
    bool on_boundary;         /* it has a face with terms, which a closed one in conservative form is not */
    int links;                /* to the other kind of vertex in the fringe */
    vector fit[3];            /* the inverse of a free vertex's least-squares matrix */
    /* What lasts for one step. */
    struct step_values {
        double f, r, divergence;
        double supply, rho; /* apart from its edges, the vertex gains mass at the rate supply - rho u */
        double s, s_rate;   /* what turns a rate of mass into a change of u, in the update and in L and S */
        double c, low, sc, lc, e, a, w;
        double free_low; /* `low` before a Dirichlet value replaces it */
        double least, most, gains, losses, up, down;
        double correction, holding_gain, next;
        double outflow, leaving;      /* through its faces; and the sum that bounds the step */
        bool fed;                     /* through an `inflow` face */
        double unresolved, side_flux; /* of the fringe */
    } now;
} vertex;

/* The entries are those of row i. Row j has the same, but -beta and -flux. */
typedef struct {
    vertex *i, *j;
    double m, k, beta, d, flux;
} edge;

typedef struct {
    vertex *corner[4];
    vector centroid, gradient[4]; /* of the barycentric coordinates */
    double measure;
    edge *between[4][4]; /* for corners a < b */
} cell;

/* One vertex's part of a boundary facet. */
typedef struct {
    vertex *owner;
    const cell *inside;
    int side;
    vector normal;   /* outward, and as long as the face is large */
    vector weighted; /* the facet's centre, weighted by the vertex's basis function */
    double measure, supply, uptake;
} face;

typedef struct {
    const plain_problem *problem;
    int dimension;
    vertex *vertices, *vertices_end;
    edge *edges, *edges_end;
    cell *cells, *cells_end;
    face *faces, *faces_end;
    double t, dt; /* the step's start and length */
    plain_result result;
} state;

#define EACH_PART(type, name, list) for (type *name = (list); name < list##_end; name++)

static inline void widen(vertex *v, double value)
{
    v->now.least = fmin(v->now.least, value);
    v->now.most = fmax(v->now.most, value);
}

/* The edges between free and Dirichlet vertices, in plain_fringe.c. The last two follow the common rule. */
void fringe_start(state *s);
void fringe_predict(state *s);
void fringe_measure(const state *s, edge *e);
