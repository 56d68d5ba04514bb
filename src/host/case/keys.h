/* Reading checked values from the nodes of a case. An absent node leaves the value as it is. */
#pragma once

#include "host/case/problem.h"

#define BW_NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define BW_BAD(node, ...) BW_REFUSE((node)->tree->pool.context, (node)->place, __VA_ARGS__)

/* The child, unless it is absent or null. */
const bw_node *bw_given(const bw_node *map, const char *key);
/* The node must be a map with none but these keys. */
bw_status bw_check_keys(const bw_node *map, const char *const *known);
/* Finds which one of `keys` the map has: -1 if none, and an error if several. */
bw_status bw_read_one_of(const bw_node *map, const char *const *keys, int *which);
bw_status bw_read_choice(const bw_node *node, const char *const *choices, int *choice);
bw_status bw_read_truth(const bw_node *node, bool *truth);
bw_status bw_read_positive(bw_problem *problem, const bw_node *node, double *value);
bw_status bw_read_whole(bw_problem *problem, const bw_node *node, double least, double most, double *value);
bw_status bw_check_list(const bw_node *node, const char *what, int least, int most);
bw_status bw_read_path(bw_problem *problem, const bw_node *node, const char **path);
bw_status bw_read_file_spec(bw_problem *problem, const bw_node *node, bw_field_role role, bw_file_spec *spec);
bw_status bw_read_regions(bw_problem *problem, const bw_node *regions, bw_coefficient *coefficient);
bw_status bw_read_coefficient(bw_problem *problem, const bw_node *node, const char *name,
                              bw_coefficient *coefficient);
/* Sets *varies if it depends on time, and otherwise leaves it. */
bw_status bw_coefficient_varies(const bw_problem *problem, const bw_coefficient *coefficient, bool *varies);
/* Whether it has several snapshots. The mesh must have been specified. */
bw_status bw_is_series(const bw_problem *problem, const bw_file_spec *spec, bool *series);
/* The coordinates in `list`, under the name of `entry`. */
bw_status bw_read_position(bw_problem *problem, const bw_node *entry, const bw_node *list, const char *what,
                           bw_probe *position);

/* The parts of bw_problem_read. */
/* Adds `lon` and `lat` to the definitions, if the case uses them on a mesh in degrees. */
bw_status bw_define_degrees(bw_problem *problem, const bw_node *root, const bw_node **define);
/* Before the definitions, which may use the names. */
bw_status bw_name_species(bw_problem *problem, const bw_node *node, const bw_node *define);
bw_status bw_read_definitions(bw_problem *problem, const bw_node *define);
/* After the mesh, which a field's file may refer to. */
bw_status bw_read_defined_fields(bw_problem *problem);
void bw_warn_of_short_tables(const bw_problem *problem);
bw_status bw_read_mesh_spec(bw_problem *problem, const bw_node *node);
bw_status bw_read_named_boundaries(bw_problem *problem, const bw_node *node);
/* `node` is the velocity's map, of which `project` has been read. */
bw_status bw_read_flows(bw_problem *problem, const bw_node *node);
bw_status bw_read_output(bw_problem *problem, const bw_node *node);
bw_status bw_read_velocity(bw_problem *problem, const bw_node *node);
bw_status bw_read_species(bw_problem *problem, const bw_node *root);
bw_status bw_check_species(const bw_problem *problem);
bw_status bw_read_diffusivity(bw_problem *problem, const bw_node *node, bw_species_spec *species);
/* A species' `own` entries come first, and those of the top level that it does not replace follow. */
bw_status bw_read_boundary(bw_problem *problem, const bw_node *own, const bw_node *top,
                           bw_species_spec *species);
/* After the velocity, which a series of capacities has projected by default. */
bw_status bw_read_capacity(bw_problem *problem, const bw_node *node);
bw_status bw_read_retardation(bw_problem *problem, const bw_node *node, bw_species_spec *species);
/* Refuses what cannot go with a capacity, a retardation or a radial mesh. */
bw_status bw_check_capacity(const bw_problem *problem);
bw_status bw_read_points(bw_problem *problem, const bw_node *own, const bw_node *top,
                         bw_species_spec *species);
/* Gives every species all the wells, in one order, since their water is the flow's. */
bw_status bw_share_wells(bw_problem *problem);
/* Refuses the points that the scheme, or a steady state, cannot take. */
bw_status bw_check_points(const bw_problem *problem);
/* Whether the name occurs in any text within the node. */
bool bw_mentions(const bw_node *node, const char *name);
void bw_warn_of_idle_settings(const bw_problem *problem, const bw_node *root);
