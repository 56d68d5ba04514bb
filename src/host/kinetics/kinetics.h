/* The reactions among the species that are coupled: those whose source or reaction names a species, and those
 * that are named. All of their sources and reactions are taken out of the transport, and are solved here at
 * each vertex by itself. */
#pragma once

#include "host/fem/model.h"
#include "host/kinetics/circuit.h"

/* Why a vertex has failed, if `fault` holds 1 + the reacting species' number + this many times their count.
 */
typedef enum { BW_NO_STEP_WILL_DO, BW_TOO_MANY_STEPS } bw_fault_kind;

typedef struct bw_kinetics {
    bw_model *model;
    int count;
    bw_species **species;
    bw_place place;
    bw_field **input; /* the parts of the rates that depend on no species, at the vertices */
    int input_count;

    double *
        *array; /* on the host: the device's arrays that the program names. The species' values come first */
    int array_count;
    double *const
        *table[2]; /* that list on the device, for each of the two places that the values may have */
    const double *first_values[2];
    double *fault;
    bw_local_args args;

    /* The rates, for the host to evaluate: the wire of each species' du/dt among these gates. There are no
     * gates if the rates are linear. */
    bw_gate *gate;
    int gate_count;
    bw_wire *law;

    /* For a steady state, for each species: the rate that the transport is given, and 1 where u is free. */
    double **rate, **free;
    bw_invariants invariants; /* on the host */
    double *floor;            /* for each species: the least value at which the rates are taken */
    /* For each row: the fastest rate at which a species feeds itself; negative if that one is absent. */
    double *growth;
} bw_kinetics;

/* Leaves model->kinetics NULL if no species is coupled. */
bw_status bw_kinetics_build(bw_model *model);
/* Solves the kinetics over that part of the clock's step, with their data at `fraction` of it. A vertex that
 * fails halts the clock. */
void bw_kinetics_run(bw_kinetics *kinetics, double part, double fraction);
/* Fails, naming the species and the place, if any vertex has. `when` says the rest. */
bw_status bw_kinetics_check(const bw_kinetics *kinetics, const char *when);

/* On the host, for each of its gates: the array that it loads, or NULL. */
bw_status bw_view_loads(bw_pool *pool, const bw_kinetics *kinetics, const double ***loaded);

/* For a steady state: fails if the species that cannot leave the domain conserve a sum. */
bw_status bw_refuse_trapped_sum(const bw_kinetics *kinetics);

/* ---- Between the kinetics' own files ---- */

/* The rates as functions of the circuit's variables, which are the species' values. */
typedef struct {
    bw_circuit circuit;
    bw_kinetics *kinetics;
    bw_wire *source, *rate; /* of each: f / R; and du/dt in all */
    bw_wire *retardation;
    bw_invariants invariants; /* of R du/dt */
} bw_rate_laws;

bw_status bw_rate_laws_build(bw_pool *pool, bw_kinetics *kinetics, bw_rate_laws *rates);
/* The number by which the program knows a device's array; and a wire that loads it. */
int bw_array_number(bw_rate_laws *rates, const double *array);
bw_wire bw_load_wire(bw_rate_laws *rates, const double *array);
/* The derivatives of `rows` functions by each species, by rows of `width`, where the species have those
 * values. */
bw_status bw_jacobian(bw_rate_laws *rates, const bw_wire *function, int rows, const bw_wire *value, int width,
                      bw_wire *entry);
/* Corrects changes of u, or their rates, so that what the reactions conserve does not change. */
bw_status bw_conserve(bw_rate_laws *rates, const bw_wire *size, bw_wire *change);

/* The iteration that steps the kinetics over the span; and the one that solves a backward Euler step of that
 * length, for schemes/steady_kinetics.c. */
bw_status bw_rosenbrock(bw_rate_laws *rates, bw_iteration *iteration);
bw_status bw_backward_euler(bw_rate_laws *rates, bw_iteration *iteration);
