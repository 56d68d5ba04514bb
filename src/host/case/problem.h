/* A case, checked: what is to be solved, and how. Its texts are borrowed from the case. */
#pragma once

#include "host/case/case.h"
#include "host/expr/expr.h"
#include "host/formats/field_file.h"
#include "host/mesh/join.h"
#include "host/mesh/mesh.h"
#include "kernels/rows/boundary.h"
#include "kernels/rows/stiffness.h"

enum { BW_MOST_OUTPUTS = 1000000 };
#define BW_MOST_STEPS 1e12
#define BW_SAME_TIME 1e-13      /* two times that differ by this fraction do so by rounding */
#define BW_BYTES_PER_CELL 200.0 /* the least that a run needs, in any dimension */

typedef struct {
    const char *name; /* a group, or "default" */
    bw_place place;
    bw_expr value;
} bw_region;

typedef struct {
    bw_place place;
    const char *path; /* NULL for a grid, or a mesh in arrays */
    bw_grid grid;
    const bw_given_mesh *given;
    int refine, dimension;
    bw_joining join;
    double scale;
    bw_radial radial;
    bw_region *boundary; /* new groups: the facets at whose centroid the value is not 0 */
    int boundary_count;
} bw_mesh_spec;

typedef struct {
    const char *path, *field;
    bw_place place;
    const bw_node *pick; /* the key `time`, or NULL for the whole series */
    double time;         /* that it gives: HUGE_VAL for the latest */
} bw_file_spec;

/* One expression, or one for each region, or a file. */
typedef struct {
    const char *name;
    bw_expr value;
    bw_region *region;
    int region_count;
    bw_file_spec file;
    const bw_node *node; /* that it was read from; NULL if it is not given */
} bw_coefficient;

typedef enum { BW_FLOW_VALUE, BW_FLOW_STREAM, BW_FLOW_POTENTIAL, BW_FLOW_FILE } bw_flow_kind;

/* The flow of fluid that the case sets for a boundary. */
typedef struct {
    const char *name;
    bw_place place;
    double inward;
} bw_flow_spec;

typedef struct {
    bw_flow_kind kind;
    bw_place place;
    bw_expr component[3];
    bw_file_spec file;
    bool project, unprojected; /* what the case asks for; with neither, a file of fluxes decides */
    bool discharge;            /* what is given has been multiplied by the capacity */
    bw_flow_spec *flow;
    int flow_count;
} bw_velocity_spec;

typedef struct {
    bool given;
    bw_place place;
    bw_coefficient value;
    double least; /* it is raised to this, which counts as dry; 0 unless there is such a floor */
    bool varies;  /* in time */
} bw_capacity_spec;

/* The floor, with room for rounding. */
static inline double bw_dry_below(const bw_capacity_spec *capacity)
{
    return capacity->least * (1 + 1e-9);
}

typedef struct {
    bw_diffusion_kind kind;
    bw_place place;
    bool varies;            /* in time, other than with the flow */
    int size;               /* a tensor's rows */
    bw_coefficient part[9]; /* D; or a tensor by rows of 3; or molecular, longitudinal, transverse */
} bw_diffusion_spec;

typedef struct {
    const char *name;
    bw_place place;
    bw_condition_kind kind;
    bw_expr value, exchange;
    bool unstated; /* a default that the case does not give: open, but closed where the flow is tangent */
    bool by_mesh;  /* the case does not give it, but the mesh's file says that this is a wall, or is open */
} bw_condition;

typedef struct {
    const char *name;
    bw_place place;
    double point[3];
    int given; /* how many of the coordinates */
} bw_probe;

typedef enum { BW_RATE, BW_SPILL, BW_HELD, BW_WELL } bw_point_kind;

typedef struct {
    bw_probe at;
    bw_point_kind kind;
    bw_expr value;     /* the rate; or the value that is held, or that a well brings */
    bw_expr water;     /* that a well brings in unit time */
    double mass, time; /* of a spill */
} bw_point_spec;

/* One scalar that is carried. All share the mesh, the flow and the scheme. */
typedef struct {
    const char *name;
    bw_place place;
    bool coupled; /* its source or its reaction names a species, or one of any species names it */
    bw_diffusion_spec diffusion;
    bw_coefficient reaction, source, initial, exact, retardation;
    bool has_exact, has_retardation;
    bw_condition *condition; /* in the file's order, with the default last */
    int condition_count;
    bw_point_spec *point;
    int point_count;
} bw_species_spec;

typedef enum { BW_FCT, BW_BABA_TABATA, BW_RUAS, BW_CHARACTERISTICS, BW_OHMORI_USHIJIMA } bw_scheme_kind;
typedef enum { BW_ENTROPY, BW_NEAREST, BW_CLASSICAL } bw_weights_kind;

typedef struct {
    bw_scheme_kind kind;
    bw_place place;
    bool repair, upwind;
    bw_weights_kind weights;
    int order;
} bw_scheme_spec;

/* Whether it moves mass by fluxes. Only those schemes take a capacity, wells or several species. */
static inline bool bw_scheme_conserves(const bw_scheme_spec *scheme)
{
    return scheme->kind == BW_FCT || scheme->kind == BW_BABA_TABATA;
}

typedef enum { BW_AUTO, BW_EXPLICIT, BW_IMPLICIT } bw_method;

typedef struct {
    bool steady;
    bw_method method;
    double tolerance;
    double end, dt, cfl; /* dt and cfl are 0 unless given; `steps` gives dt */
    bw_place place;      /* of the choice of step */
} bw_time_spec;

/* Whether the case leaves the step's length to us. */
static inline bool bw_time_is_automatic(const bw_time_spec *time)
{
    return time->dt == 0 && time->cfl == 0;
}

typedef struct {
    double every, checkpoint; /* 0 and -1 unless given */
    bool fields, picture;
    bool ugrid; /* the fields are written as UGRID NetCDF, and not as VTK */
    bw_probe *probe;
    int probe_count;
} bw_output_spec;

typedef struct {
    bw_pool *pool;
    const char *path;
    bw_scope scope;
    bw_file_spec *field; /* for each of the scope's fields */
    const bw_given_field *given_fields;
    bw_mesh_spec mesh;
    bw_velocity_spec velocity;
    bw_capacity_spec capacity;
    bool advective;  /* the form of the equation */
    bool form_given; /* by the case, and not by its scheme */
    bw_species_spec *species;
    int species_count;
    bool names_species; /* with the key `species`; the outputs then do so too */
    bw_scheme_spec scheme;
    bw_time_spec time;
    bw_output_spec output;
} bw_problem;

extern const char *const bw_scheme_names[];
extern const char *const bw_method_names[];
extern const char *const bw_condition_names[];
extern const char *const bw_point_kind_names[];

bw_status bw_problem_read(bw_pool *pool, const bw_case *description, bw_problem *problem);
/* Opens the file, with the snapshots that the case asks for. Its pool must be cleared, even after a failure.
 */
bw_status bw_open_file_spec(const bw_problem *problem, const bw_file_spec *spec, bw_field_file *file);
bool bw_coefficient_is_zero(const bw_coefficient *coefficient);
/* A case may leave the flow to the projection altogether. */
bool bw_velocity_is_given(const bw_velocity_spec *velocity);
/* Whether it conserves mass in a coastal model's flow, without that model's depth. */
bool bw_lacks_depth(const bw_problem *problem);
bool bw_names_species(const bw_coefficient *coefficient);
bool bw_diffuse_alike(const bw_species_spec *a, const bw_species_spec *b);
bool bw_retarded_alike(const bw_species_spec *a, const bw_species_spec *b);
bool bw_diffusion_is_zero(const bw_diffusion_spec *diffusion);
/* Whether the state at `time` includes the spill. */
bool bw_spill_is_due(const bw_point_spec *point, double time);

/* Reads or makes the mesh, and refines it. On several ranks, this rank gets its piece, with `halo` layers of
 * cells around its own. Unless `strict`, a mesh that seems to lack its cells gets only a warning. */
bw_status bw_mesh_load(bw_context *context, const bw_mesh_spec *spec, bool strict, int halo, int inner_layers,
                       bw_mesh *mesh);
/* Moves the facets that `mesh.boundaries` names out of their groups, and into new ones. */
bw_status bw_name_boundaries(const bw_mesh_spec *spec, bw_mesh *mesh);
/* Closes the walls that no condition covers. `group_facets` counts each group's facets on the boundary. */
bw_status bw_close_walls(bw_problem *problem, const bw_groups *groups, const double *group_facets);
/* Sets chosen[g] for the groups of `dimension` that `name` stands for: those so named, or so numbered. */
bw_status bw_choose_groups(const bw_mesh *mesh, int dimension, const char *name, bw_place place,
                           bool *chosen);
