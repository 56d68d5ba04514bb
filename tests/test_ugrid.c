/* UGRID files, which libnetcdf's own ncgen writes here from text; and meshes in degrees. */
#include "mpirun.h"
#include "support.h"

#include "host/formats/formats.h"

#include <stdio.h>

#define RADIUS 6371e3
#define DEGREE (M_PI / 180)
#define NEEDS_NETCDF SKIP_UNLESS(has_netcdf(), "it needs the NetCDF module, and ncgen (Debian: netcdf-bin)")

static bool has_netcdf(void)
{
    return bw_format_named("ugrid")->is_available(context, BW_NOWHERE) == BW_OK && has_program("ncgen");
}

static void generate(const char *path, const char *kind, const char *text)
{
    write_text("file.cdl", text);
    CHECK(shell("ncgen -k %s -o %s file.cdl", kind, path).status == 0);
}

static const char *replaced(const char *text, const char *old, const char *new)
{
    const char *at = strstr(text, old);
    if (!at)
        fail(__FILE__, __LINE__, "no \"%s\" to replace", old);
    return text_of("%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
}

/* As D-Flow FM writes it. A square of area 4, a pentagon of 5 with a roof, and a triangle of 1; node 9 is in
 * no face. The side x = 0 is open. The triangle falls dry. */
static const char polygons[] =
    "netcdf a { dimensions: node = 9; face = 3; corner = 6; edge = 10; two = 2; link = 2; time = UNLIMITED;\n"
    "variables: int mesh1d; mesh1d:cf_role = \"mesh_topology\"; mesh1d:topology_dimension = 1;\n"
    "int mesh2d; mesh2d:cf_role = \"mesh_topology\"; mesh2d:topology_dimension = 2;\n"
    "mesh2d:node_coordinates = \"x y\"; mesh2d:face_node_connectivity = \"faces\";\n"
    "mesh2d:face_dimension = \"face\"; mesh2d:edge_node_connectivity = \"edges\";\n"
    "double x(node); x:units = \"m\"; double y(node); y:units = \"m\";\n"
    "int faces(face, corner); faces:start_index = 1; faces:_FillValue = -999;\n"
    "int edges(edge, two); edges:start_index = 1; int mesh2d_edge_type(edge);\n"
    "double time(time); time:units = \"minutes since 2001-05-05 00:00:00\";\n"
    "double link_h(time, link); link_h:standard_name = \"sea_floor_depth_below_sea_surface\";\n"
    "short h(time, face); h:standard_name = \"sea_floor_depth_below_sea_surface\"; h:_FillValue = -999s;\n"
    "h:scale_factor = 0.25; h:add_offset = 1.;\n"
    "double ucx(time, face); ucx:standard_name = \"sea_water_x_velocity\"; ucx:_FillValue = -999.;\n"
    "double ucy(time, face); ucy:standard_name = \"sea_water_y_velocity\";\n"
    "data: x = 0, 2, 4, 0, 2, 4, 3, 5, _; y = 0, 0, 0, 2, 2, 2, 3, 1, _;\n"
    "faces = 1, 2, 5, 4, _, _, 2, 3, 6, 7, 5, _, 3, 8, 6, _, _, _;\n"
    "edges = 1, 4, 2, 5, 3, 6, 1, 2, 2, 3, 3, 8, 8, 6, 6, 7, 7, 5, 5, 4;\n"
    "mesh2d_edge_type = 2, 1, 1, 3, 3, 3, 3, 3, 3, 3;\n"
    "time = 5, 7; link_h = 9, 9, 9, 9; h = 4, 8, -5, 0, 4, _;\n"
    "ucx = 1, 2, 3, 4, 5, _; ucy = -1, -2, -3, -4, -5, _; }";

/* Component c of a field of those polygons, in the face that has x. */
static double value_in_face(const char *field, int number, double x, int c)
{
    BW_SCRATCH(scratch, context);
    bw_field_file file;
    bw_snapshot snapshot;
    double value = NAN;
    CHECK_OK(bw_field_file_open(context, "a.nc", field, NULL, &file));
    CHECK(file.count == 2 && file.entry[0].time == 0 && file.entry[1].time == 120);
    CHECK_OK(bw_field_file_read(&scratch, &file, number, &snapshot));
    CHECK(snapshot.location == BW_AT_CELLS);
    for (bw_index cell = 0; cell < snapshot.cell_count; cell++)
        if (floor(bw_cell_mean(snapshot.cells, snapshot.cells.point, cell).x / 2) == floor(x / 2))
            value = snapshot.value[cell * snapshot.components + c];
    bw_pool_clear(&file.pool);
    return value;
}

static void check_polygons(void)
{
    const bw_report *mesh = survey("a.nc"), *groups = bw_report_get(mesh, "boundaries");
    CHECK(NUMBER(mesh, "vertices") == 8 && NUMBER(mesh, "cells") == 6 && !bw_report_get(mesh, "projection"));
    CHECK_NEAR(NUMBER(mesh, "measure"), 10, 1e-14);
    CHECK_CONTAINS(warnings_of(mesh), "its 1D mesh \"mesh1d\" is left out");
    CHECK(strcmp(bw_report_text(bw_report_at(groups, 0), "name"), "open") == 0);
    CHECK(NUMBER(bw_report_at(groups, 0), "measure") == 2 && NUMBER(bw_report_at(groups, 1), "facets") == 7);
    const double depth[2][3] = {{2, 3, -0.25}, {1, 2, 0}}, speed[2][3] = {{1, 2, 3}, {4, 5, 0}};
    for (int k = 0; k < 6; k++) {
        const int number = k / 3, face = k % 3;
        CHECK(value_in_face("water depth", number, 2 * face, 0) == depth[number][face]);
        CHECK(value_in_face("h", number, 2 * face, 0) == depth[number][face]);
        CHECK(value_in_face("water velocity", number, 2 * face, 0) == speed[number][face]);
        CHECK(value_in_face("ucx, ucy", number, 2 * face, 1) == -speed[number][face]);
    }
}

static const char *const kinds[] = {"nc3", "nc6", "nc5", "nc4"};

OPTIONAL_TEST(polygons_with_face_data_are_read_however_they_are_stored)
{
    NEEDS_NETCDF;
    for (int k = 0; k < COUNT_OF(kinds); k++) {
        generate("a.nc", kinds[k], polygons);
        check_polygons();
    }
    generate("a.nc", "nc4", replaced(polygons, "mesh2d:node_coordinates", "string mesh2d:node_coordinates"));
    check_polygons();
    const char *transposed =
        replaced(polygons, "int faces(face, corner); faces:start_index = 1; faces:_FillValue = -999",
                 "float faces(corner, face); faces:_FillValue = NaNf");
    generate("a.nc", "nc3",
             replaced(transposed, "1, 2, 5, 4, _, _, 2, 3, 6, 7, 5, _, 3, 8, 6, _, _, _",
                      "0, 1, 2, 1, 2, 7, 4, 5, 5, 3, 6, _, _, 4, _, _, _, _"));
    check_polygons();
}

/* A speed of 1 brings 2 in unit time through the open side. The flow runs into the other sides too. */
OPTIONAL_TEST(closed_edges_are_walls_without_being_named)
{
    NEEDS_NETCDF;
    generate("a.nc", "nc3", polygons);
    const bw_report *summary =
        solve("mesh: a.nc\nvelocity: {file: a.nc, time: 0}\nboundary: {open: {inflow: 1}}\n"
              "initial: {file: a.nc, field: water depth, time: 120}\ntime: {end: 3}");
    CHECK_NEAR(NUMBER(summary, "mass.initial"), 4 * 1 + 5 * 2, 1e-12);
    CHECK_NEAR(NUMBER(summary, "mass.final"), 14 + 2 * 3, 1e-11);
    generate("a.nc", "nc3", replaced(polygons, "type = 2, 1,", "type = 2, 0,"));
    CHECK_CONTAINS(warnings_of(survey("a.nc")), "1 of its edges are closed but lie inside");
}

OPTIONAL_TEST(a_cut_file_of_any_kind_is_refused)
{
    NEEDS_NETCDF;
    for (int k = 0; k < COUNT_OF(kinds); k++) {
        size_t size = 0;
        generate("a.nc", kinds[k], polygons);
        const char *bytes = read_bytes("a.nc", &size);
        for (size_t kept = size - 1; kept > 8; kept -= kept > 300 ? size / 200 : 1) {
            bw_report *report = NULL;
            note("%s, %zu of %zu bytes", kinds[k], kept, size);
            write_bytes("cut.nc", bytes, kept);
            CHECK(bw_describe_mesh(context, "cut.nc", &report) == BW_ERROR_INPUT);
            CHECK_CONTAINS(bw_context_message(context),
                           text_of("cut.nc: it is cut short: it ends at byte %zu", kept));
        }
        write_bytes("cut.nc", bytes, size - 25);
        if (strcmp(kinds[k], "nc4") != 0)
            CHECK_CONTAINS(refusal("mesh: cut.nc\ntime: {end: 1}", BW_ERROR_INPUT),
                           "in variable \"ucx\" of snapshot 2 of 2");
    }
}

OPTIONAL_TEST(a_false_or_foreign_file_is_refused_by_its_cause)
{
    NEEDS_NETCDF;
    static const char *const faults[][3] = {
        {"faces = 1,", "faces = 10,",
         "entry 1 of \"faces\" has node 10, but by its start_index the nodes run from 1 to 9"},
        {"faces = 1,", "faces = 9,", "node 9 is in a face, but has no coordinates"},
        {"3, 8, 6, _", "3, 8, _, _", "face 3 has fewer than three nodes"},
        {"faces:start_index = 1", "faces:start_index = 2", "start_index = 2"},
        {"\"x y\"", "\"x north\"", "variable \"north\", which is not in the file"},
        {"topology_dimension = 2", "topology_dimension = 3", "its mesh is 3D"},
        {"minutes", "months", "units \"months since"},
        {"time = 5, 7", "time = 5, 4", "snapshot 2 is at t = -60"},
        {"time = 5, 7", "time = 5, _", "snapshot 2 has no time"},
        {"ucx = 1, 2", "ucx = 1, Infinity", "\"ucx\" is infinite at face 2 of snapshot 1"},
        {"ucx(time, face)", "ucx(two, face)", "\"ucx\" has layers"},
        {"sea_water_y_velocity", "wind", "name them, as in field: \"u, v\"; it has: h, ucx, ucy"}};
    for (int k = 0; k < COUNT_OF(faults); k++) {
        generate("a.nc", "nc3", replaced(polygons, faults[k][0], faults[k][1]));
        CHECK_CONTAINS(refusal("mesh: a.nc\nvelocity: {file: a.nc}\ntime: {end: 1}", BW_ERROR_INPUT),
                       faults[k][2]);
    }
    generate("a.nc", "nc3", "netcdf a { dimensions: n = 2; variables: int a(n); }");
    CHECK_CONTAINS(refusal("mesh: a.nc\ntime: {end: 1}", BW_ERROR_INPUT), "NetCDF but not UGRID");
    write_text("a.nc", "<html>Not found</html>");
    CHECK_CONTAINS(refusal("mesh: a.nc\ntime: {end: 1}", BW_ERROR_INPUT), "not a NetCDF file");
}

/* libnetcdf would take the first path for a URL, and find nothing there. */
OPTIONAL_TEST(a_path_that_looks_like_a_url_is_a_local_path)
{
    NEEDS_NETCDF;
    generate("a.nc", "nc3", polygons);
    CHECK(shell("mkdir -p file:/nowhere && mv a.nc file:/nowhere").status == 0);
    CHECK(NUMBER(survey("file:///nowhere/a.nc"), "vertices") == 8);
    CHECK(shell("mkfifo pipe.nc").status == 0);
    CHECK_CONTAINS(refusal("mesh: pipe.nc\ntime: {end: 1}", BW_ERROR_INPUT), "not a regular file");
}

/* A copy of the program has no module beside it. */
TEST(without_the_module_the_package_is_named)
{
    write_bytes("a.nc", (char[32]){'C', 'D', 'F', 1}, 32);
    write_text("case.yaml", SQUARE(2) "time: {end: 1}\noutput: {format: ugrid}");
    CHECK(shell("mkdir alone && cp -L .bin/barywind alone").status == 0);
    CHECK_CONTAINS(shell("alone/barywind mesh a.nc").err, "libnetcdf-dev");
    CHECK_CONTAINS(shell("alone/barywind check case.yaml").err, "case.yaml:3:18: UGRID files need libnetcdf");
}

/* ---- Degrees ---- */

/* A square of the sphere, of n by n cells. The water flows east at 1 m/s, over a bed 10 m deep. */
typedef struct {
    double west, south, side;
    int n;
} sea;

static double turned(double longitude)
{
    return longitude > 180 ? longitude - 360 : longitude;
}

static void list_at_nodes(FILE *stream, sea s, const char *name, int times, double a, double b, double c)
{
    const int nodes = (s.n + 1) * (s.n + 1);
    (void)fprintf(stream, "%s =", name);
    for (int k = 0; k < times * nodes; k++) {
        const int column = k % nodes % (s.n + 1), row = k % nodes / (s.n + 1);
        (void)fprintf(stream, " %.17g%s", turned(a + (b * column + c * row) / s.n),
                      k + 1 < times * nodes ? "," : ";\n");
    }
}

/* As ADCIRC writes it. `rise` is the latitude above the southern side. */
static void write_sea(const char *path, sea s)
{
    FILE *stream = fopen("sea.cdl", "w");
    CHECK(stream);
    (void)fprintf(
        stream,
        "netcdf a { dimensions: node = %d; nele = %d; nvertex = 3; time = UNLIMITED;\n"
        "variables: int mesh; mesh:cf_role = \"mesh_topology\"; mesh:node_coordinates = \"lat lon\";\n"
        "mesh:face_node_connectivity = \"element\"; int element(nele, nvertex); element:start_index = 1;\n"
        "double lon(node); lon:units = \"degrees_east\"; double lat(node); lat:units = \"degrees_north\";\n"
        "float time(time); time:units = \"hours since 1970-01-01T00:00:00+00:00\"; double rise(node);\n"
        "float depth(node); depth:standard_name = \"sea_floor_depth\";\n"
        "float zeta(time, node); zeta:standard_name = \"sea_surface_height_above_geoid\";\n"
        "float u(time, node); u:standard_name = \"eastward_sea_water_velocity\";\n"
        "float v(time, node); v:standard_name = \"northward_sea_water_velocity\";\n"
        "data: time = 435576, 435576.5;\nelement =",
        (s.n + 1) * (s.n + 1), 2 * s.n * s.n);
    for (int k = 0; k < s.n * s.n; k++) {
        const int a = 1 + k + k / s.n, b = a + s.n + 1;
        (void)fprintf(stream, " %d, %d, %d, %d, %d, %d%s", a, a + 1, b + 1, a, b + 1, b,
                      k + 1 < s.n * s.n ? "," : ";\n");
    }
    list_at_nodes(stream, s, "lon", 1, s.west, s.side, 0);
    list_at_nodes(stream, s, "lat", 1, s.south, 0, s.side);
    list_at_nodes(stream, s, "rise", 1, 0, 0, s.side);
    list_at_nodes(stream, s, "depth", 1, 10, 0, 0);
    list_at_nodes(stream, s, "zeta", 1, 0.5, 0, 0); /* ncgen fills the second snapshot: all is dry */
    list_at_nodes(stream, s, "u", 2, 1, 0, 0);
    list_at_nodes(stream, s, "v", 2, 0, 0, 0);
    CHECK(fprintf(stream, "}") > 0 && fclose(stream) == 0);
    CHECK(shell("ncgen -k nc4 -o %s sea.cdl", path).status == 0);
}

static double area_of(sea s)
{
    return RADIUS * RADIUS * s.side * DEGREE * (sin((s.south + s.side) * DEGREE) - sin(s.south * DEGREE));
}

OPTIONAL_TEST(degrees_become_metres_with_the_spheres_areas)
{
    NEEDS_NETCDF;
    static const sea seas[] = {{-44, -24, 2, 20}, {179, 60, 2, 20}, {-1, -1, 2, 20}};
    for (int k = 0; k < COUNT_OF(seas); k++) {
        const sea s = seas[k];
        write_sea("a.nc", s);
        const char *yaml = "mesh: a.nc\ninitial: {file: a.nc, field: water depth, time: %d}\ntime: {end: 1}";
        const bw_report *summary = solve(replaced(yaml, "%d", "0"));
        CHECK_NEAR(NUMBER(summary, "mesh.measure") / area_of(s), 1, 2e-6);
        CHECK_NEAR(NUMBER(summary, "mass.initial") / area_of(s), 10.5, 2e-5);
        CHECK_NEAR(remainder(NUMBER(summary, "mesh.projection.longitude") - s.west, 360), 1, 1e-12);
        CHECK(NUMBER(summary, "mesh.projection.latitude") == s.south + 1 && !*warnings_of(summary));
        summary = solve(replaced(yaml, "%d", "1800"));
        CHECK(NUMBER(summary, "max") == 0);
        CHECK_CONTAINS(warnings_of(summary), "snapshot 2 has only fill values for the depth");
    }
    CHECK_CONTAINS(shell("barywind mesh a.nc").out, "Lambert azimuthal equal-area");
    CHECK_CONTAINS(refusal("mesh: {file: a.nc, scale: 2}\ntime: {end: 1}", BW_ERROR_INPUT),
                   "leave out `scale`");
    CHECK_CONTAINS(refusal(SQUARE(2) "velocity: {file: a.nc}\ntime: {end: 1}", BW_ERROR_INPUT),
                   "a.nc is in longitude and latitude, but the mesh is not");
    write_sea("a.nc", (sea){0, 0, 40, 4});
    CHECK_CONTAINS(warnings_of(survey("a.nc")), "changes lengths by up to");
    write_sea("a.nc", (sea){0, 80, 40, 4});
    CHECK_CONTAINS(refusal("mesh: a.nc\ntime: {end: 1}", BW_ERROR_INPUT), "latitudes run from 80 to 120");
}

/* So far north the parallels bend by a degree or two across the mesh. Water that follows them brings the
 * western side's length in each second, and keeps its latitude. The second file has another centre. */
OPTIONAL_TEST(an_eastward_flow_follows_the_parallels)
{
    NEEDS_NETCDF;
    write_sea("a.nc", (sea){178, 68, 4, 20});
    write_sea("wide.nc", (sea){177, 66, 10, 50});
    for (int k = 0; k < 2; k++) {
        const char *file = k ? "wide.nc" : "a.nc";
        const bw_report *summary = solve(text_of(
            "mesh: a.nc\nvelocity: {file: %s}\ndefine: {rise: {file: %s, field: rise}}\ninitial: rise\n"
            "boundary: {default: {inflow: rise}}\ntime: {end: 1e4}\n"
            "output: {probes: {east: [-178.5, 70.6], same: [181.5, 70.6], north: [0, 1e5]}}",
            file, file));
        CHECK_NEAR(NUMBER(summary, "probes.east"), 2.6 + 2 * k, 2e-4);
        CHECK_NEAR(NUMBER(summary, "probes.same"), NUMBER(summary, "probes.east"), 1e-12);
        CHECK_NEAR(NUMBER(summary, "probes.north"), 2 + 2 * k + 1e5 / RADIUS / DEGREE, 2e-4);
        summary = solve(text_of("mesh: {file: a.nc, boundaries: {west: x < -6e4}}\nvelocity: {file: %s}\n"
                                "boundary: {west: {inflow: 1}}\ntime: {end: 1}",
                                file));
        CHECK_NEAR(NUMBER(summary, "mass.boundary.west") / (4 * DEGREE * RADIUS), 1, 1e-3);
    }
}

OPTIONAL_TEST(expressions_have_longitude_and_latitude)
{
    NEEDS_NETCDF;
    write_sea("a.nc", (sea){-44, -62, 2, 4});
    const solution u =
        solution_of(start("mesh: a.nc\ndefine: {a: 10*lat}\ninitial: lon + a\ntime: {end: 1}"));
    for (int row = 0, node = 0; row <= 4; row++)
        for (int column = 0; column <= 4; column++)
            CHECK_NEAR(u.value[node++], -44 + 0.5 * column + 10 * (-62 + 0.5 * row), 1e-10);
    write_text("case.yaml", "mesh: {file: a.nc, boundaries: {sea: lat < -61.9}}\ntime: {end: 1}");
    const bw_report *summary = finish(simulate(load_case("case.yaml"), device));
    CHECK(NUMBER(bw_report_at(bw_report_get(summary, "mesh.boundaries"), 0), "facets") == 4);
    CHECK_CONTAINS(shell("barywind check case.yaml").out, "metres from longitude -43, latitude -61");
    CHECK(NUMBER(solve("mesh: a.nc\ndefine: {lat: 7}\ninitial: lat\ntime: {end: 1}"), "min") == 7);
    generate("a.nc", "nc3", polygons);
    CHECK_CONTAINS(refusal("mesh: a.nc\ninitial: lon\ntime: {end: 1}", BW_ERROR_INPUT),
                   "unknown name \"lon\"");
}

#define SPILL                                                                                               \
    "mesh: {file: a.nc, refine: 1}\nvelocity: {file: a.nc}\npoints: {tank: {at: [4.25, 52.5], value: 3}}\n" \
    "diffusivity: 100\ntime: {end: 4000, dt: 250}\n"                                                        \
    "output: {format: ugrid, every: 1000, checkpoint: 0, picture: false, probes: {tank: [4.25, 52.5], "     \
    "side: [4.3, 53]}}\n"

OPTIONAL_TEST(points_are_in_degrees_and_a_miss_is_not_silent)
{
    NEEDS_NETCDF;
    write_sea("a.nc", (sea){4, 52, 1, 4});
    const bw_report *summary = solve(SPILL);
    CHECK_NEAR(NUMBER(summary, "probes.tank"), 3, 1e-9);
    CHECK(NUMBER(summary, "probes.side") < 1e-3);
    CHECK_CONTAINS(refusal("mesh: a.nc\ntime: {end: 1}\noutput: {probes: {p: [52.5, 4.25]}}", BW_ERROR_INPUT),
                   "the longitude first");
    CHECK_CONTAINS(warnings_of(solve("mesh: a.nc\ntime: {end: 1}\noutput: {probes: {p: [100, 20]}}")),
                   "\"p\" is taken to be in metres");
}

/* ---- Results ---- */

static double difference_of_frames(const char *one, const char *other, double time)
{
    const char *yaml =
        "mesh: %s/solution.nc\ninitial: {file: %s/solution.nc, field: u, time: %g}\ntime: {end: 1}";
    const char *at_time = replaced(yaml, "%g", text_of("%g", time));
    return largest_difference(solution_of(start(replaced(replaced(at_time, "%s", one), "%s", one))),
                              solution_of(start(replaced(replaced(at_time, "%s", other), "%s", other))));
}

OPTIONAL_TEST(results_resume_to_the_same_bytes_and_are_read_back)
{
    NEEDS_NETCDF;
    write_sea("a.nc", (sea){4, 52, 1, 4});
    write_text("case.yaml", SPILL);
    bw_simulation *whole = start(SPILL);
    CHECK_OK(bw_simulation_run(whole, "whole", 0, NULL, NULL));
    CHECK(!exists("whole/solution.pvd") && !exists("whole/solution_0000.vtu"));
    const solution u = solution_of(whole),
                   back = solution_of(start("mesh: {file: a.nc, refine: 1}\ninitial: {file: "
                                            "whole/solution.nc, field: u, time: 4000}\ntime: {end: 1}"));
    CHECK_AT_MOST(largest_difference(u, back), 1e-9);

    /* As after a crash: frames follow the checkpoint's, and the last of them is cut. */
    const char *run = text_of("barywind run case.yaml --quiet --device %s --out part", device);
    CHECK(shell("%s --set time.end=2000 && cp part/checkpoint.bin early && %s --resume && cp early "
                "part/checkpoint.bin && "
                "truncate -s -9 part/solution.nc && %s --resume && cmp part/solution.nc whole/solution.nc",
                run, run, run)
              .status == 0);
    CHECK_CONTAINS(shell("%s --resume --set time.end=5000 --set output.format=vtk", run).err,
                   "has its frames in solution.nc");
    CHECK_CONTAINS(shell("truncate -s -9 part/solution.nc && %s --resume --set time.end=5000", run).err,
                   "lacks some of the 5 frames");
    CHECK(shell("%s --overwrite && cmp part/solution.nc whole/solution.nc", run).status == 0);
    CHECK(shell("%s --overwrite --set output.format=vtk", run).status == 0 && !exists("part/solution.nc"));
    CHECK_CONTAINS(shell("%s --resume --set time.end=5000", run).err, "lacks solution.nc");
}

OPTIONAL_TEST(ranks_write_one_file_that_another_number_of_ranks_resumes)
{
    NEEDS_NETCDF;
    SKIP_UNLESS(has_program("mpirun") &&
                    shell("ls $(dirname $(realpath .bin/barywind))/barywind-mpi.so").status == 0,
                "it needs MPI");
    write_sea("a.nc", (sea){4, 52, 1, 4});
    write_text("case.yaml", SPILL);
    const char *run = "barywind run case.yaml --quiet --device cpu --threads 1 --out";
    CHECK(shell("%s one && " MPIRUN " -n 3 %s many --set time.end=2000 && " MPIRUN " -n 2 %s many --resume",
                run, run, run)
              .status == 0);
    const bw_report *summary = parse_json(read_text("many/summary.json"));
    CHECK_NEAR(json_number(summary, "probes.tank"), 3, 1e-9);
    CHECK(json_number(summary, "mesh.projection.latitude") == 52.5);
    CHECK(NUMBER(survey("many/solution.nc"), "vertices") == 81);
    for (int frame = 1; frame <= 4; frame++)
        CHECK_AT_MOST(difference_of_frames("one", "many", 1000 * frame), 1e-10);
}

OPTIONAL_TEST(a_solid_is_refused_before_anything_is_written)
{
    NEEDS_NETCDF;
    bw_simulation *solid = start("mesh: " CUBE "\ntime: {end: 1}\noutput: {format: ugrid}");
    CHECK(bw_simulation_run(solid, "out", 0, NULL, NULL) == BW_ERROR_INPUT && !exists("out"));
    CHECK_CONTAINS(bw_context_message(context), "this one is 3D; use `format: vtk`");
}
