/* barywind: bounded, conservative transport of a scalar through a given flow.
 *
 * The library never prints, exits or aborts, and has no global state. A call that can fail returns a
 * bw_status and leaves its message in the context. A context and everything made from it belong to one
 * thread at a time; destroy the context last. A case may be changed or destroyed while simulations that
 * were made of it go on. A call whose arguments are refused changes nothing. Every destroy function accepts
 * NULL. */
#ifndef BARYWIND_H
#define BARYWIND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BW_API __attribute__((visibility("default")))

typedef enum bw_status {
    BW_OK = 0,
    BW_ERROR_RUN = 1,    /* a non-finite value, no convergence, a write error */
    BW_ERROR_INPUT = 2,  /* a bad mesh, case, expression or argument */
    BW_ERROR_DEVICE = 3, /* the device asked for is unavailable */
    BW_ERROR_MEMORY = 4, /* host or device memory ran out */
    BW_STOPPED = 5       /* the progress callback asked to stop */
} bw_status;

typedef enum bw_location {
    BW_AT_VERTICES = 0,
    BW_AT_CELLS = 1,
    BW_AT_EITHER = 2 /* only for bw_case_set_field */
} bw_location;

typedef struct bw_context bw_context;
typedef struct bw_case bw_case;
typedef struct bw_simulation bw_simulation;
typedef struct bw_report bw_report;

BW_API const char *bw_version(void);

/* ---- Contexts ---- */

/* Returns NULL when memory has run out. */
BW_API bw_context *bw_context_create(void);
BW_API void bw_context_destroy(bw_context *context);
/* Why the latest failed call failed: where, what, and how to mend it. */
BW_API const char *bw_context_message(const bw_context *context);
/* Warnings are also listed in the reports. */
BW_API void bw_context_on_warning(bw_context *context, void (*callback)(const char *text, void *user),
                                  void *user);
/* CPU threads for what is created from now on. 0 is the default: OMP_NUM_THREADS if that is set, and
 * otherwise the CPUs that the process may run on, within its container's CPU quota and its rank's share of
 * the node. The context starts its threads when it first needs them, and ends them when it is destroyed. They
 * sleep while there is no work, and take no signals. */
BW_API bw_status bw_context_set_threads(bw_context *context, int threads);

/* In a process that an MPI launcher started, joins the other ranks; elsewhere does nothing. Unless the host
 * has started MPI, it does so, and MPI then ends when the process exits. From then on all ranks make the same
 * calls with the same case, or are refused, and get the same statuses and reports. Join before making a
 * simulation. Once the host has finalised MPI, the context and what was made from it can only be destroyed.
 */
BW_API bw_status bw_context_join_ranks(bw_context *context);
/* The same for the ranks of the host's own communicator, all of which call this. `handle` is its Fortran
 * handle, MPI_Comm_c2f(communicator). The library works on a duplicate, so the host may then free it. */
BW_API bw_status bw_context_join_communicator(bw_context *context, int handle);
BW_API int bw_context_rank(const bw_context *context);

/* ---- Cases: the description of a problem. It is checked when a simulation is made of it. ---- */

BW_API bw_status bw_case_load(bw_context *context, const char *path, bw_case **result);
/* From YAML text, which may be empty. Its paths are relative to the working directory. */
BW_API bw_status bw_case_parse(bw_context *context, const char *yaml, bw_case **result);
BW_API void bw_case_destroy(bw_case *description);
/* Replaces one value, as in bw_case_set(c, "time.end", "2*pi"). */
BW_API bw_status bw_case_set(bw_case *description, const char *key_path, const char *yaml);
/* Stands in for the key `mesh`. Points have three coordinates; cells have dimension + 1 vertices, counted
 * from 0. Every point must belong to a cell. Like all arrays given to the library, these are copied. */
BW_API bw_status bw_case_set_mesh(bw_case *description, int dimension, int64_t point_count,
                                  const double *points, int64_t cell_count, const int64_t *cells);
/* Names some facets of that mesh, each of `dimension` vertices, for use under the key `boundary`. */
BW_API bw_status bw_case_add_boundary(bw_case *description, const char *name, int64_t facet_count,
                                      const int64_t *facets);
/* As bw_case_set_mesh, for cells that the library splits into simplices. Cell k has sizes[k] vertices, in
 * Gmsh's order: in 2D a polygon of any size; in 3D a tetrahedron, pyramid, prism or hexahedron, of 4, 5, 6 or
 * 8. With `sizes` NULL all are simplices. */
BW_API bw_status bw_case_set_mixed_mesh(bw_case *description, int dimension, int64_t point_count,
                                        const double *points, int64_t cell_count, const int *sizes,
                                        const int64_t *cells);
/* As bw_case_add_boundary, where a facet in 3D may be a quadrangle. The case may call the group by its name
 * or by its `number`; 0 asks for the next that is free. */
BW_API bw_status bw_case_add_mixed_boundary(bw_case *description, const char *name, int number,
                                            int64_t facet_count, const int *sizes, const int64_t *facets);
/* Names some cells of the mesh in arrays, counted from 0, for use under the key `regions`. */
BW_API bw_status bw_case_add_region(bw_case *description, const char *name, int number, int64_t cell_count,
                                    const int64_t *cells);
/* Gives the case a field, or replaces it. Wherever the case takes a field from a file, it may then say
 * {file: <memory>, field: NAME}. The field has `rows` of 1 to 3 components, one row for each vertex or for
 * each cell of the mesh before `refine`: of the arrays, if the mesh is given so, and otherwise in the order
 * of bw_simulation_get_mesh. With BW_AT_EITHER the number of rows tells which, and the vertices win a tie. */
BW_API bw_status bw_case_set_field(bw_case *description, const char *name, bw_location location, int64_t rows,
                                   int components, const double *values);

/* ---- Simulations ---- */

/* `device` is "auto" (or NULL), "cpu", "cuda" or "cuda:N". */
BW_API bw_status bw_simulation_create(const bw_case *description, const char *device, bw_simulation **result);
BW_API void bw_simulation_destroy(bw_simulation *simulation);
/* Steps to exactly `time`, which may lie beyond the case's end. A steady case is solved instead. */
BW_API bw_status bw_simulation_advance(bw_simulation *simulation, double time);
/* The same, but it returns between two steps once about so many `seconds` of wall time have passed, so that
 * the caller can show progress or stop. Call it until bw_simulation_time is `time`: the result then has the
 * bits that one bw_simulation_advance gives. A steady solve is not cut short. */
BW_API bw_status bw_simulation_advance_within(bw_simulation *simulation, double time, double seconds);
BW_API double bw_simulation_time(const bw_simulation *simulation);
/* The case's end time; 0 for a steady case. */
BW_API double bw_simulation_end(const bw_simulation *simulation);

/* The scalars that are carried, in the case's order. A case without `species` has one, "u". */
BW_API int bw_simulation_species_count(const bw_simulation *simulation);
/* NULL if there is no such species. The text lasts as long as the simulation. */
BW_API const char *bw_simulation_species_name(const bw_simulation *simulation, int index);

/* The calls that take or give arrays are for a single process. */

/* Unknowns are the vertices in the order of the mesh's file or arrays, or facets for ohmori-ushijima. */
BW_API int64_t bw_simulation_unknowns(const bw_simulation *simulation);
/* Three coordinates for each unknown. `count` is always the length of the array, in doubles. */
BW_API bw_status bw_simulation_get_points(const bw_simulation *simulation, double *points, int64_t count);
BW_API bw_status bw_simulation_get_solution(bw_simulation *simulation, double *values, int64_t count);
/* Dirichlet vertices keep their boundary values. The budget starts anew from this state. */
BW_API bw_status bw_simulation_set_solution(bw_simulation *simulation, const double *values, int64_t count);
/* The same two for one species. A case with several refuses the two above. */
BW_API bw_status bw_simulation_get_species(bw_simulation *simulation, const char *name, double *values,
                                           int64_t count);
BW_API bw_status bw_simulation_set_species(bw_simulation *simulation, const char *name, const double *values,
                                           int64_t count);
/* Three components for each vertex, or for each cell: of the arrays, if the mesh is given so, and otherwise
 * of bw_simulation_get_mesh. They hold until they are replaced, and are projected if the case's velocity has
 * `project: true`. After a flow that is refused, such as one that is too fast for the case's step, the
 * earlier one still holds. */
BW_API bw_status bw_simulation_set_velocity(bw_simulation *simulation, bw_location location,
                                            const double *values, int64_t count);

/* The mesh that is solved on: split into simplices, refined and scaled. */
BW_API bw_status bw_simulation_mesh_size(const bw_simulation *simulation, int *dimension,
                                         int64_t *point_count, int64_t *cell_count);
/* Three coordinates for each vertex, and dimension + 1 vertices for each cell. The cells are in the order of
 * the elements that they come from, but their corners may not be. The counts are the arrays' lengths. */
BW_API bw_status bw_simulation_get_mesh(const bw_simulation *simulation, double *points, int64_t point_values,
                                        int64_t *cells, int64_t cell_values);
/* A boundary's facets, each as `dimension` vertices; and a region's cells, by their places in that mesh.
 * *count becomes the length that the array needs. At most `room` values are written, so 0 only asks. */
BW_API bw_status bw_simulation_get_boundary(const bw_simulation *simulation, const char *name,
                                            int64_t *facets, int64_t room, int64_t *count);
BW_API bw_status bw_simulation_get_region(const bw_simulation *simulation, const char *name, int64_t *cells,
                                          int64_t room, int64_t *count);

enum { BW_RUN_RESUME = 1, BW_RUN_OVERWRITE = 2 };
/* Called a few times a second. Returning false stops the run, after a checkpoint, with BW_STOPPED. */
typedef bool (*bw_progress)(double time, double end, int64_t steps, void *user);
/* Runs to the case's end and writes its outputs. `directory` NULL means CASE.out; `progress` may be NULL. */
BW_API bw_status bw_simulation_run(bw_simulation *simulation, const char *directory, unsigned flags,
                                   bw_progress progress, void *user);

/* ---- Reports: trees of named values, with the fields that the program prints under --json ---- */

/* The present state, as in summary.json. The budget is under "mass". */
BW_API bw_status bw_simulation_summary(bw_simulation *simulation, bw_report **result);
/* What a run would do: mesh, conditions, step, guarantees and memory. */
BW_API bw_status bw_simulation_check(bw_simulation *simulation, bw_report **result);
/* Times the step beside reference kernels on the same device. The solution is spent by it. */
BW_API bw_status bw_simulation_bench(bw_simulation *simulation, bw_report **result);
BW_API bw_status bw_describe_mesh(bw_context *context, const char *path, bw_report **result);
BW_API bw_status bw_describe_devices(bw_context *context, bw_report **result);

/* Only for a report that one of the five calls above made; its parts go with it. */
BW_API void bw_report_destroy(bw_report *report);
BW_API const char *bw_report_json(const bw_report *report);
/* The part at a path such as "mass.boundary.inlet", or NULL. The functions below accept NULL. */
BW_API const bw_report *bw_report_get(const bw_report *report, const char *path);
/* A list's or a map's parts in order; NULL past the last. */
BW_API const bw_report *bw_report_at(const bw_report *report, size_t index);
BW_API const bw_report *bw_report_next(const bw_report *part);
/* The key that a part has in its map, or "". */
BW_API const char *bw_report_key(const bw_report *report);
/* The value at `path`, where "" is the part itself. Absent values are NaN and ""; true is 1. */
BW_API double bw_report_number(const bw_report *report, const char *path);
BW_API const char *bw_report_text(const bw_report *report, const char *path);

#ifdef __cplusplus
}
#endif
#endif
