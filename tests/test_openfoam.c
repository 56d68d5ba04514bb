/* OpenFOAM cases as meshes, flows and fields. */
#include "foam_case.h"

#include <stdio.h>

#define MESH(name) "case/constant/polyMesh/" name

static const foam_case solid = {"case", {4, 3, 2}, "symmetry", .jitter = 0.2, .swirl = 3};
static const foam_case layer = {"case", {4, 3, 1}, "empty", .jitter = 0.2, .swirl = 3};

static void write_case(foam_case c)
{
    write_foam_mesh(&c);
    write_foam_fields(&c, "1", 1);
}

/* A field of 1 stays 1 only if the fluxes have no divergence, and then its flux is the fluid's flow. */
static const bw_report *check_flows(const char *mesh, const char *velocity, double flow, double tolerance)
{
    const bw_report *summary =
        solve(text_of("mesh: %s\nvelocity: %s\ninitial: 1\nboundary: {inlet: {inflow: 1}}\ntime: {end: 0.1}",
                      mesh, velocity));
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "mass.boundary.inlet") / (0.1 * flow), 1, tolerance);
    CHECK_NEAR(NUMBER(summary, "mass.boundary.outlet") / (0.1 * flow), -1, tolerance);
    CHECK(NUMBER(summary, "mass.boundary.walls") == 0);
    return summary;
}

TEST(phi_keeps_its_flows_and_has_no_divergence_in_every_encoding)
{
    for (int k = 0; k < 8; k++) {
        foam_case c = k % 2 ? solid : layer;
        c.folder = text_of("case%d", k);
        c.binary = k >= 3;
        c.long_labels = k == 4 || k == 7;
        c.single = k == 5 || k == 6;
        c.big_endian = k >= 6;
        c.pieces = k == 2 || k == 3 ? 3 : 0;
        write_case(c);
        CHECK(k != 1 || shell("gzip -r case1").status == 0);
        write_text(text_of("%s/it.foam", c.folder), "");
        const bw_report *summary = check_flows(c.folder, text_of("{file: %s/it.foam}", c.folder),
                                               k % 2 ? DEPTH : 1, c.single ? 1e-6 : 1e-13);
        CHECK(!*warnings_of(summary) && !bw_report_get(summary, "projection"));
        CHECK(NUMBER(summary, "mesh.dimension") == 2 + k % 2);
        CHECK_NEAR(NUMBER(summary, "mesh.measure"), k % 2 ? DEPTH : 1, 1e-13);
    }
}

TEST(phi_keeps_its_flows_on_a_refined_and_scaled_mesh)
{
    write_case(solid);
    check_flows("{file: case, refine: 1, scale: 2}", "{file: case/, field: phi}", 4 * DEPTH, 1e-13);
}

TEST(a_capacity_weighs_the_patches_flows_and_keeps_a_uniform_field)
{
    static const struct {
        const char *capacity, *discharge;
        double flow;
    } cases[] = {{"0.3", "false", 0.3}, {"0.3 + x*(1 - x)*y", "false", 0.3}, {"0.3 + x", "true", 1}};
    write_case(solid);
    for (int k = 0; k < COUNT_OF(cases); k++) {
        const bw_report *summary =
            solve(text_of("mesh: case\nvelocity: {file: case, discharge: %s}\ncapacity: %s\ninitial: 1\n"
                          "boundary: {inlet: {inflow: 1}}\ntime: {end: 0.1}",
                          cases[k].discharge, cases[k].capacity));
        CHECK_NEAR(NUMBER(summary, "rates.inlet.flow"), cases[k].flow * DEPTH, 1e-12);
        CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-10);
        CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-10);
    }
}

TEST(a_uniform_phi_is_the_uniform_velocity_even_through_warped_faces)
{
    for (int k = 0; k < 2; k++) {
        foam_case c = k ? solid : layer;
        c.swirl = 0;
        write_case(c);
        solution u[2];
        for (int given = 0; given < 2; given++) {
            bw_simulation *s =
                start(text_of("mesh: case\nvelocity: %s\ninitial: x*y + z\ntime: {end: 0.02, steps: 4}",
                              given ? "[1, 0, 0]" : "{file: case}"));
            finish(s);
            u[given] = solution_of(s);
        }
        CHECK_AT_MOST(largest_difference(u[0], u[1]), 1e-13);
    }
}

TEST(zones_are_regions_and_fields_keep_their_cells)
{
    for (int pieces = 0; pieces <= 2; pieces += 2) {
        write_case((foam_case){"case", {4, 3, 2}, "wall", .pieces = pieces});
        write_foam_fields(&(foam_case){"case", {4, 3, 2}, "wall", .pieces = pieces}, pieces ? "3" : "2", 1);
        const bw_report *summary =
            solve("mesh: case\ninitial: {file: case, field: number, time: latest}\n"
                  "source: {regions: {left: 8, default: 0}}\ntime: {end: 1, steps: 1}");
        CHECK(NUMBER(summary, "mesh.vertices") == 5 * 4 * 3);
        CHECK_NEAR(NUMBER(summary, "mass.initial"), DEPTH * (1.5 + 10 + 50), 1e-12);
        CHECK_NEAR(NUMBER(summary, "mass.source"), 8 * DEPTH / 2, 1e-12);
    }
    const bw_report *other = solve("mesh: {box: [[0, 0.25], [0, 0.3], [0.15, 0.25]], cells: 1}\n"
                                   "initial: {file: case, field: number, time: 3}\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(other, "min"), 100, 1e-12);
}

TEST(walls_are_closed_unless_the_case_says_otherwise)
{
    write_case(solid);
    static const char *const boundary[] = {"{}", "{walls: open}", "{default: open}"};
    for (int k = 0; k < COUNT_OF(boundary); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: case\nvelocity: [0, 1, 1]\ninitial: 1\nboundary: %s\ntime: {end: 0.01}", boundary[k]));
        CHECK((NUMBER(summary, "mass.boundary.walls") == 0) == (k == 0));
        CHECK((NUMBER(summary, "mass.boundary.sides") == 0) == (k < 2));
    }
}

TEST(times_are_a_series_unless_they_are_a_steady_solvers_iterations)
{
    write_case(layer);
    write_foam_fields(&layer, "0", 0);
    write_foam_fields(&layer, "1e-01", 4);
    check_flows("case", "{file: case}", 2, 1e-12);
    check_flows("case", "{file: case, time: 0.1}", 4, 1e-12);
    write_foam_file("case/system/fvSchemes", "dictionary",
                    "ddtSchemes { default steadyState; }\ndivSchemes { div(phi,U) Gauss upwind; }");
    check_flows("case", "{file: case}", 1, 1e-12);
    check_flows("case", "{file: case, time: 0.1}", 4, 1e-12);
}

TEST(the_patches_values_set_the_flows_of_a_velocity_at_rest)
{
    static const char *const inlets[] = {
        "inlet { type fixedValue; value uniform ($speed 0 0); }", "inlet { $held; }",
        "\"(?i)IN.*\" { type surfaceNormalFixedValue; refValue uniform -2; }",
        "inlet { type flowRateInletVelocity; volumetricFlowRate constant 0.5; value $internalField; }"};
    write_foam_mesh(&solid);
    for (int k = 0; k < COUNT_OF(inlets); k++) {
        write_foam_file(
            "case/0/U", "volVectorField",
            text_of("#include \"shared\"\ninternalField uniform $still;\nboundaryField {\n"
                    "#includeEtc \"caseDicts/setConstraintTypes\"\n\".*\" { type zeroGradient; }\n%s\n"
                    "wall { type noSlip; } // the group\n}",
                    inlets[k]));
        write_text(
            "case/0/shared",
            "speed 2; still (0 0 0);\nheld { type fixedValue; value nonuniform List<vector> 6{(2 1 0)}; }");
        CHECK(!*warnings_of(check_flows("case", "{file: case}", 2 * DEPTH, 1e-12)));
    }
}

/* The flow is 0, 2 and 4 at t = 0, 0.05 and 0.1. Without its start, it is 2 until t = 0.05. */
TEST(a_series_of_phi_starts_from_the_velocity_of_time_0_unless_times_are_missing)
{
    write_foam_mesh(&layer);
    write_foam_fields(&layer, "0.05", 2);
    write_foam_fields(&layer, "0.1", 4);
    write_foam_file("case/0/U", "volVectorField",
                    "internalField uniform (0 0 0); boundaryField { \".*\" { type zeroGradient; } }");
    CHECK(!*warnings_of(check_flows("case", "{file: case}", 2, 1e-12)));
    CHECK(shell("mv case/0.05 case/0.08").status == 0);
    CHECK_CONTAINS(warnings_of(check_flows("case", "{file: case}", 2.2, 1e-12)), "from t = 0.08");
}

static void replace_in(const char *path, const char *old, const char *fresh)
{
    const char *text = read_text(path), *at = strstr(text, old);
    CHECK(at);
    write_text(path, text_of("%.*s%s%s", (int)(at - text), text, fresh, at + strlen(old)));
}

static const foam_case plain = {"case", {2, 2, 1}, "empty"};

TEST(a_phi_that_is_not_conserved_is_projected_and_a_changed_outflow_is_told)
{
    write_case(plain);
    replace_in("case/1/phi", "0.125", "0.2");
    CHECK_AT_LEAST(NUMBER(check_flows("case", "{file: case}", 1, 1e-12), "projection.divergence_before"),
                   0.01);
    write_case(plain);
    replace_in("case/1/phi", "-0.125", "-0.25");
    CHECK_CONTAINS(warnings_of(check_flows("case", "{file: case}", 1.5, 1e-12)), "differ by 33%");
}

/* Two cubes that touch at x = 1, each with points of its own. */
TEST(a_split_baffle_is_a_wall_without_a_warning)
{
    static const int face[][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                  {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    const char *points = "", *faces = "";
    for (int k = 0; k < 16; k++)
        points = text_of("%s(%d %d %d)", points, k % 2 + k / 8, k / 2 % 2, k / 4 % 2);
    for (int k = 0; k < 12; k++) {
        const int *node = face[k % 6], first = k / 6 * 8;
        faces = text_of("%s4(%d %d %d %d)", faces, first + node[0], first + node[1], first + node[2],
                        first + node[3]);
    }
    write_foam_file(MESH("points"), "vectorField", text_of("(%s)", points));
    write_foam_file(MESH("faces"), "faceList", text_of("12(%s)", faces));
    write_foam_file(MESH("owner"), "labelList", "(0 0 0 0 0 0 1 1 1 1 1 1)");
    write_foam_file(MESH("neighbour"), "labelList", "0()");
    write_foam_file(MESH("boundary"), "polyBoundaryMesh", "(all {type wall; nFaces 12; startFace 0;})");
    const bw_report *mesh = survey("case");
    CHECK(NUMBER(mesh, "vertices") == 16 && !*warnings_of(mesh));
}

static const char *refusal_of_case(void)
{
    return refusal("mesh: case\nvelocity: {file: case, field: phi}\ntime: {end: 1}", BW_ERROR_INPUT);
}

TEST(a_lying_file_is_refused_with_its_place)
{
    static const char *const faults[][4] = {
        {MESH("boundary"), "type patch", "type cyclic", "boundary:12: patch \"inlet\" is cyclic"},
        {MESH("boundary"), "nFaces 2", "nFaces 3", "\"outlet\" starts at face 6"},
        {MESH("boundary"), "type wall", "type processor; neighbProcNo 1", "processor1, which is not there"},
        {MESH("boundary"), "type empty", "kind empty", "sides has no \"type\""},
        {MESH("points"), "\n18\n", "\n2000000000\n", "points:10: the list has 2000000000 items"},
        {MESH("points"), "\n18\n", "\n19\n", "ends after 18 of its 19"},
        {MESH("points"), "(0 0 0)", "(0 nan 0)", "points:12: expected a finite number, but found \"nan\""},
        {MESH("points"), "(0 0 0)", "(0 0 -0.1)", "one flat layer"},
        {MESH("points"), "(0.5 0.5 0)", "(-2 -2 0)", "the mesh folds"},
        {MESH("faces"), "4(1 ", "4(18 ", "faces:11: face 0 names point 18"},
        {MESH("faces"), "4(1 ", "4(0 ", "is not closed"},
        {MESH("owner"), "(\n0", "(\n77", "owner:12: item 0 of the list is 77"},
        {MESH("neighbour"), "(\n1", "(\n0", "cell 0 on both sides"},
        {MESH("cellZones"), "(\n0", "(\n4", "must be from 0 to 3"},
        {"case/1/phi", "\n4\n", "\n5\n", "has 5 values, but the mesh needs 4"},
        {"case/1/phi", "[0 3", "[1 0", "a flux of mass"},
        {"case/1/phi", "outlet", "exit", "no entry for the patch \"outlet\""},
        {"case/1/phi", "uniform 0", "$value", "$value is not defined"},
        {"case/1/phi", "dimensions", "#include \"phi\"\ndimensions", "nested more than 16 deep"},
        {"case/1/phi", "surfaceScalar", "pointScalar", "its class is \"pointScalarField\""}};
    for (int k = 0; k < COUNT_OF(faults); k++) {
        write_case(plain);
        replace_in(faults[k][0], faults[k][1], faults[k][2]);
        CHECK_CONTAINS(refusal_of_case(), faults[k][3]);
    }
    CHECK_CONTAINS(refusal("mesh: case\ninitial: {file: case, field: T}\ntime: {end: 1}", BW_ERROR_INPUT),
                   "its last time, 1, has: number, phi");
    CHECK_CONTAINS(refusal("mesh: case/1\ntime: {end: 1}", BW_ERROR_INPUT), "not an OpenFOAM case");
}

TEST(no_cut_file_passes)
{
    static const char *const files[] = {MESH("points"),   MESH("faces"),     MESH("owner"), MESH("neighbour"),
                                        MESH("boundary"), MESH("cellZones"), "case/1/phi"};
    for (int binary = 0; binary < 2; binary++) {
        write_case((foam_case){"case", {2, 2, 1}, "empty", .binary = binary});
        for (int k = 0; k < COUNT_OF(files); k++) {
            size_t size = 0;
            const char *whole = read_bytes(files[k], &size);
            for (size_t cut = 2; cut <= size; cut += size / 12) {
                write_bytes(files[k], whole, size - cut);
                CHECK_CONTAINS(refusal_of_case(), files[k]);
            }
            write_bytes(files[k], whole, size);
        }
    }
}

TEST(pieces_that_do_not_fit_are_refused)
{
    write_case((foam_case){"case", {2, 2, 1}, "empty", .pieces = 2});
    replace_in("case/processor1/constant/polyMesh/points", "(0.5 0.5 0)", "(0.5 0.7 0)");
    CHECK_CONTAINS(refusal_of_case(), "\"procBoundary0to1\" does not match");
}
