/* VTK's and Gmsh's files as flow solvers write them. data/files/make.py made the samples. */
#include "support.h"

#include <stdlib.h>

#define SAMPLE(name) DATA("files/" name)
#define LEGACY "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\n"
#define MSH "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"

static const bw_report *compare(const char *mesh, const char *path, const char *field, const char *exact)
{
    note("%s", path);
    return solve(text_of("mesh: %s\ninitial: {file: %s, field: %s}\nexact: %s\ntime: {end: 1, steps: 1}",
                         mesh, path, field, exact));
}

static const char *mesh_refusal(const char *path)
{
    return refusal(text_of("mesh: %s\ntime: {end: 1}", path), BW_ERROR_INPUT);
}

/* Fluid that crosses a boundary inside the unit square or cube comes back empty. */
static const bw_report *check_one_piece(const char *mesh)
{
    note("%s", mesh);
    const bw_report *summary = solve(text_of("mesh: %s\nvelocity: [1, 0.5]\ninitial: 1\ntime: {end: 0.02}\n"
                                             "boundary: {default: {inflow: x < 1e-6 or y < 1e-6}}",
                                             mesh));
    CHECK_NEAR(NUMBER(summary, "mesh.measure"), 1, 1e-6);
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-5);
    CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-5);
    return summary;
}

TEST(every_layout_gives_its_mesh_and_its_fields)
{
    static const char *const names[] = {
        "text_42.vtk",    "text_51.vtk",    "binary_42.vtk", "binary_51.vtk",   "lz4.vtu",
        "lzma.vtu",       "image.vti",      "image.vtk",     "rectilinear.vtr", "rectilinear.vtk",
        "structured.vts", "structured.vtk", "square.vtp",    "square.vtk",      "blocks.vtm"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        const char *path = text_of(SAMPLE("%s"), names[k]);
        const char *box =
            text_of("{box: [[0, 1], [0, 1]%s], cells: 3}", strstr(path, "/square.") ? "" : ", [0, 1]");
        CHECK(!*warnings_of(check_one_piece(path)));
        const bw_report *summary = compare(box, path, "ramp", "x + 2*y + 3*z");
        CHECK(NUMBER(summary, "error.linf") < 1e-14 && !*warnings_of(summary));
        CHECK_AT_MOST(NUMBER(compare(box, path, "three", "3"), "error.linf"), 1e-14);
    }
    CHECK_CONTAINS(refusal(SQUARE(1) "time: {end: 1}\nsource: {file: " SAMPLE("binary_51.vtk") ", field: b}",
                           BW_ERROR_INPUT),
                   "it has: three, a speed, ramp");
}

TEST(blocks_are_boundaries_and_regions)
{
    write_text("case.vtm.series",
               "{\"file-series-version\":\"1.0\",\n\t\"files\":[{\"time\":5e-1,\"name\":\"" SAMPLE(
                   "blocks.vtm") "\"}]}");
    const bw_report *summary = solve("mesh: case.vtm.series\nboundary: {inlet: {flux: 2}, lid: {flux: 3}}\n"
                                     "source: {regions: {internal: 7}}\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "mass.boundary.inlet"), 2, 1e-12);
    CHECK_NEAR(NUMBER(summary, "mass.boundary.lid"), 3, 1e-12);
    CHECK_NEAR(NUMBER(summary, "mass.final"), 12, 1e-12);
}

TEST(higher_order_cells_hold_their_polynomials)
{
    static const char *const names[] = {"curve_3.vtu",    "plane_2.vtu",       "plane_6.vtu",
                                        "solid_2.vtu",    "solid_4.vtu",       "plane_6.msh.gz",
                                        "solid_5.msh.gz", "pyramids_2.msh.gz", "incomplete_2.msh.gz"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        const char *path = text_of(SAMPLE("%s"), names[k]);
        const bw_report *summary = compare(text_of("{file: %s, refine: 2}", path), path, "bend",
                                           text_of("(1 + x/9 - y/2 + z/3)^%c", strrchr(path, '_')[1]));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-8);
    }
}

TEST(a_curved_cell_reaches_beyond_its_corners)
{
    /* The side from (0, 0) to (1, 0) bulges down to y = -0.2. `ramp` is x + 2 y, and `dip` is 0 but at one
     * corner. */
    write_text("curved.vtk", LEGACY
               "POINTS 6 float\n0 0 0 1 0 0 0 1 0 0.5 -0.2 0 0.5 0.5 0 0 0.5 0\nCELLS 1 7\n6 0 1 2 3 4 5\n"
               "CELL_TYPES 1\n22\nPOINT_DATA 6\nSCALARS ramp float\n0 1 2 0.1 1.5 1\nSCALARS dip float\n0 0 "
               "1 0 0 0\n");
    const char *box = "{box: [[0.4, 0.6], [-0.15, 0.3]], cells: 4}";
    const bw_report *summary = compare(box, "curved.vtk", "ramp", "x + 2*y");
    CHECK(NUMBER(summary, "error.linf") < 1e-12 && !*warnings_of(summary));
    CHECK(NUMBER(compare(box, "curved.vtk", "dip", "0"), "min") == 0);
    CHECK(shell("sed 's/^22$/76/' curved.vtk > bezier.vtk").status == 0);
    CHECK_CONTAINS(
        refusal("mesh: bezier.vtk\ntime: {end: 1}\nsource: {file: bezier.vtk, field: dip}", BW_ERROR_INPUT),
        "bezier.vtk: a field cannot be read on cell 0, of VTK type 76");
}

TEST(lagrange_hexahedra_are_read_in_the_numbering_before_vtk_9)
{
    static const char nodes[] = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 021 "
                                "221 011 211 101 121 110 112 111 ";
    const char *points = "", *values = "", *cell = "";
    for (int k = 0; k < 27; k++) {
        const int x = nodes[4 * k] - '0', y = nodes[4 * k + 1] - '0', z = nodes[4 * k + 2] - '0';
        points = text_of("%s %d %d %d", points, x, y, z);
        values = text_of("%s %d", values, x * x * y * z * z);
        cell = text_of("%s %d", cell, k);
    }
    write_text(
        "old.vtk",
        text_of(LEGACY
                "POINTS 27 int\n%s\nCELLS 1 28\n27%s\nCELL_TYPES 1\n72\nPOINT_DATA 27\nSCALARS u int\n%s\n",
                points, cell, values));
    CHECK_AT_MOST(NUMBER(compare("{box: [[0, 2], [0, 2], [0, 2]], cells: 3}", "old.vtk", "u", "x*x*y*z*z"),
                         "error.linf"),
                  1e-11);
}

/* Columns `first` to `first + 2` of the unit square's four, with a flag and a value of f for each. */
static void write_piece(const char *path, int first, const char *flag_array, const char *flags,
                        const char *values)
{
    const char *points = "";
    for (int k = 0; k < 8; k++)
        points = text_of("%s %g %d 0", points, (first + k % 4) / 4.0, k / 4);
    write_text(
        path,
        text_of(
            "<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints='8' NumberOfCells='3'>"
            "<CellData><DataArray type='UInt8' Name='%s'>%s</DataArray><DataArray type='Float32' "
            "Name='f'>%s</DataArray></CellData>"
            "<Points><DataArray type='Float32'>%s</DataArray></Points><Cells>"
            "<DataArray type='Int32' Name='connectivity'>0 1 4 5 1 2 5 6 2 3 6 7</DataArray>"
            "<DataArray type='Int32' Name='offsets'>4 8 12</DataArray><DataArray type='UInt8' Name='types'>8 "
            "8 8</DataArray>"
            "</Cells></Piece></UnstructuredGrid></VTKFile>",
            flag_array, flags, values, points));
}

static void write_pieces(void)
{
    write_piece("left.vtu", 0, "vtkGhostType", "16 0 1", "2 2 nan");
    write_piece("right.vtu", 1, "vtkGhostLevels", "1 0 0", "99 2 2");
    write_text("both.pvtu", "<VTKFile type='PUnstructuredGrid'><PUnstructuredGrid><Piece Source='left.vtu'/>"
                            "<Piece Source='right.vtu'/></PUnstructuredGrid></VTKFile>");
}

TEST(pieces_are_joined_without_their_ghosts)
{
    write_pieces();
    const bw_report *summary = check_one_piece("both.pvtu");
    CHECK(NUMBER(summary, "mesh.vertices") == 10 && !*warnings_of(summary));
    CHECK_AT_MOST(NUMBER(compare("{box: [[0, 1], [0, 1]], cells: 9}", "both.pvtu", "f", "2"), "error.linf"),
                  1e-14);
    summary = solve("mesh: {file: both.pvtu, join: false}\ntime: {end: 1}");
    CHECK(NUMBER(summary, "mesh.vertices") == 12);
    CHECK_CONTAINS(warnings_of(summary), "coincident but not joined");
    CHECK_CONTAINS(warnings_of(survey("left.vtu")), "one piece of a partition");

    write_piece("hidden.vtu", 0, "vtkGhostType", "32 0 8", "1 2 3");
    CHECK(NUMBER(survey("hidden.vtu"), "measure") == 0.25 && !*warnings_of(survey("hidden.vtu")));
    write_text("blanked.vtk",
               "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 1 3\n"
               "POINT_DATA 9\nSCALARS vtkGhostType unsigned_char\n2 0 0 0 1 0 0 0 0\n");
    CHECK(NUMBER(survey("blanked.vtk"), "measure") == 3);
}

TEST(a_piece_without_ghosts_is_known_by_what_lists_it)
{
    CHECK(shell("mkdir flow").status == 0);
    static const char *const names[] = {"flow_0.vtu", "flow/flow.1.vtu", "flow_2.vtu", "alone_0.vtu"};
    for (int k = 0; k < COUNT_OF(names); k++)
        write_piece(names[k], 0, "id", "0 0 0", "1 1 1");
    write_text("flow.pvtu", "<VTKFile type='PUnstructuredGrid'><Piece Source='flow_0.vtu'/><Piece "
                            "Source='flow/flow.1.vtu'/></VTKFile>");
    write_text("alone.pvtu", "<VTKFile type='PUnstructuredGrid'><Piece Source='alone_0.vtu'/></VTKFile>");
    CHECK_CONTAINS(warnings_of(survey(names[0])), "the rest of the domain is missing; give flow.pvtu");
    CHECK_CONTAINS(warnings_of(survey(names[1])), "one piece of a partition");
    CHECK(!*warnings_of(survey(names[2])) && !*warnings_of(survey(names[3])));
    write_text("processor0.vtm", "<VTKFile type='vtkMultiBlockDataSet'><DataSet file='" SAMPLE(
                                     "blocks/blocks_3.vtu") "'/>"
                                                            "<DataSet name='procBoundary0to1' file='" SAMPLE(
                                                                "blocks/blocks_0.vtp") "'/></VTKFile>");
    CHECK_CONTAINS(warnings_of(survey("processor0.vtm")), "it has a processor patch, so it is one piece");
}

TEST(cells_that_collapse_in_joining_are_dropped)
{
    write_text("clip.vtk", LEGACY "POINTS 5 int\n0 0 0 1 0 0 1 1 0 0 1 0 1 1 0\nCELLS 3 12\n3 0 1 2\n3 0 2 "
                                  "4\n3 0 4 3\nCELL_TYPES 3\n5 5 5\n");
    CHECK(NUMBER(check_one_piece("clip.vtk"), "mesh.cells") == 2);
    CHECK(shell("sed 's/3 0 2 4/3 0 2 2/' clip.vtk > flat.vtk").status == 0);
    CHECK_CONTAINS(mesh_refusal("flat.vtk"), "is flat");
}

TEST(legacy_files_may_have_an_extent_and_variants)
{
    write_text("extent.vtk", "# vtk DataFile Version 5.1\n\nASCII\nDATASET STRUCTURED_POINTS\nFIELD "
                             "FieldData 1\nv 1 2 variant\n6 1\n13 a%20b\n"
                             "EXTENT 2 3 -1 0 0 0\nORIGIN -2 1 0\nPOINT_DATA 4\nSCALARS f int\n0 1 2 3\n");
    CHECK_AT_MOST(
        NUMBER(compare("{box: [[0, 1], [0, 1]], cells: 3}", "extent.vtk", "f", "x + 2*y"), "error.linf"),
        1e-14);
}

TEST(later_times_in_one_file_are_not_passed_over_in_silence)
{
    write_text("steps.vti",
               "<VTKFile type='ImageData'><ImageData TimeValues='0 1'><Piece Extent='0 1 0 1 0 0'><CellData>"
               "<DataArray type='Int8' Name='f' TimeStep='0'>3</DataArray><DataArray type='Int8' Name='f' "
               "TimeStep='1'>4</DataArray>"
               "</CellData></Piece></ImageData></VTKFile>");
    const bw_report *summary = compare("steps.vti", "steps.vti", "f", "3");
    CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-14);
    CHECK_CONTAINS(warnings_of(summary), "at several times, and only the first is read");
}

TEST(a_series_has_parts_and_restarts)
{
    write_pieces();
    write_piece("later.vtu", 0, "vtkGhostType", "0 0 1", "6 6 0");
    write_text(
        "flow.pvd",
        "<VTKFile type='Collection'><Collection><DataSet timestep='0' part='1' file='right.vtu'/>"
        "<DataSet timestep='0' part='0' file='left.vtu'/><DataSet timestep='1' part='0' file='left.vtu'/>"
        "<DataSet timestep='1' part='1' file='right.vtu'/><DataSet timestep='1' part='0' "
        "file='later.vtu'/></Collection></VTKFile>");
    const bw_report *summary = solve("mesh: flow.pvd\nsource: {file: flow.pvd, field: f}\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "mass.final"), (2 + 4) / 2.0, 1e-12);
    CHECK_CONTAINS(warnings_of(summary), "both left.vtu and later.vtu for t = 1; the later is used");
}

typedef struct {
    int dimension, cells;
    const char *points;
} tree;

/* Halves the box that holds one point, again and again. As in deal.II's files, each cell has its own corners,
 * and those differ in the last digits of Float32. */
static void grow(tree *t, const double *low, double size, int levels)
{
    static const double focus[] = {0.45, 0.55, 0.2};
    bool split = levels > 0;
    for (int axis = 0; axis < t->dimension; axis++)
        split &= fabs(low[axis] + size / 2 - focus[axis]) < size / 2;
    t->cells += !split;
    for (int k = 0; k < 1 << t->dimension; k++) {
        const double step = split ? size / 2 : size;
        const double corner[] = {low[0] + step * (k & 1), low[1] + step * (k >> 1 & 1),
                                 low[2] + step * (k >> 2)};
        if (split)
            grow(t, corner, step, levels - 1);
        else
            t->points = text_of("%s%.9g %g %g\n", t->points, corner[0] * uniform(1 - 5e-8, 1 + 5e-8),
                                corner[1], corner[2]);
    }
}

TEST(hanging_nodes_are_made_conforming)
{
    for (int dimension = 2; dimension <= 3; dimension++) {
        tree t = {dimension, 0, ""};
        const int corners = 1 << dimension;
        const char *cells = "", *types = "";
        grow(&t, (double[]){0, 0, 0}, 1, 3);
        for (int k = 0; k < t.cells * corners; k++) {
            cells = k % corners ? text_of("%s %d", cells, k) : text_of("%s\n%d %d", cells, corners, k);
            types = k % corners ? types : text_of("%s %d", types, dimension == 2 ? 8 : 11);
        }
        write_text("tree.vtk",
                   text_of(LEGACY "POINTS %d float\n%sCELLS %d %d%s\nCELL_TYPES %d\n%s\n", t.cells * corners,
                           t.points, t.cells, t.cells * (corners + 1), cells, t.cells, types));
        CHECK(!*warnings_of(check_one_piece("tree.vtk")));
    }
    /* One tetrahedron, beside another whose face is cut in four. */
    write_text("tetrahedra.vtk", LEGACY
               "POINTS 8 int\n0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0 0 0 2 0 0 -2\nCELLS 5 25\n4 0 1 2 6\n"
               "4 0 3 5 7\n4 3 1 4 7\n4 5 4 2 7\n4 3 4 5 7\nCELL_TYPES 5\n10 10 10 10 10\n");
    CHECK(NUMBER(survey("tetrahedra.vtk"), "boundary_facets") == 12);
}

static void write_hanging_node(double x, double y)
{
    write_text("hanging.vtk",
               text_of(LEGACY "POINTS 8 float\n0 0 0 1 0 0 1 1 0 0 1 0 2 0 0 2 0.5 0 2 1 0 %g %g 0\n"
                              "CELLS 3 15\n4 0 1 2 3\n4 1 4 5 7\n4 7 5 6 2\nCELL_TYPES 3\n9 9 9\n",
                       x, y));
}

TEST(other_hanging_nodes_are_named)
{
    write_hanging_node(1, 0.3);
    CHECK_CONTAINS(mesh_refusal("hanging.vtk"),
                   "hanging.vtk: it has hanging nodes, or cells that overlap: 3 facets");
    CHECK_CONTAINS(warnings_of(solve("mesh: {file: hanging.vtk, join: false}\ntime: {end: 1}")),
                   "hanging nodes");
    write_hanging_node(1.02, 0.5);
    CHECK_CONTAINS(warnings_of(survey("hanging.vtk")), "very narrow gap");
}

TEST(a_thin_wall_is_not_joined_in_silence)
{
    const char *points = "";
    for (int k = 0; k < 9; k++)
        points = text_of("%s %d %d 0", points, k % 3, k / 3);
    write_text("slit.vtk", text_of(LEGACY "POINTS 10 int\n%s 1 0 0\nCELLS 4 20\n4 0 1 3 4\n4 9 2 4 5\n4 3 4 "
                                          "6 7\n4 4 5 7 8\nCELL_TYPES 4\n8 8 8 8\n",
                                   points));
    CHECK_CONTAINS(warnings_of(survey("slit.vtk")),
                   "such as node 9 at (1, 0, 0); if they are the two sides of a thin wall");
    CHECK(!*warnings_of(solve("mesh: {file: slit.vtk, join: true}\ntime: {end: 1}")));
}

#define SQUARE_NODES "$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 1 1 0\n6 2 2 0\n$EndNodes\n"
#define SQUARE_MSH MSH SQUARE_NODES "$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 5 4\n$EndElements\n"
#define VIEW(section, time, rows, text) \
    "$" section "\n1\n\"f\"\n1\n" #time "\n3\n0\n1\n" #rows "\n" text "$End" section "\n"

TEST(gmsh_nodes_are_joined_on_request)
{
    write_text("apart.msh", SQUARE_MSH);
    CHECK(NUMBER(survey("apart.msh"), "vertices") == 5);
    CHECK(NUMBER(check_one_piece("{file: apart.msh, join: true}"), "mesh.vertices") == 4);
    CHECK_CONTAINS(mesh_refusal("{box: [[0, 1]], cells: 2, join: true}"), "is for VTK and Gmsh files");
}

TEST(element_node_data_may_jump_and_be_appended)
{
    const char *box = "{box: [[0, 1], [0.01, 0.99]], cells: [3, 4]}";
    write_text("views.msh", SQUARE_MSH VIEW("ElementNodeData", 0, 2, "2 3 0 1 0\n1 3 0 1 1\n")
                                SQUARE_MSH VIEW("ElementNodeData", 1, 2, "1 3 5 5 6\n2 1 -1\n"));
    CHECK(NUMBER(survey("views.msh"), "cells") == 2);
    CHECK(shell("sed '1~3s/$/\\r/' views.msh > ends.msh").status == 0);
    CHECK(NUMBER(survey("ends.msh"), "cells") == 2);
    CHECK_AT_MOST(NUMBER(compare(box, "views.msh", "f, time: 0", "x"), "error.linf"), 1e-14);
    CHECK_AT_MOST(NUMBER(compare(box, "views.msh", "f, time: 1", "if(x > y, 5 + y, -1)"), "error.linf"),
                  1e-14);

    write_text("curve.msh", MSH
               "$Nodes\n3\n1 0 0 0\n2 2 0 0\n3 1 0 0\n$EndNodes\n$Elements\n1\n9 8 0 1 2 3\n$EndElements\n");
    write_text("data.msh", MSH VIEW("ElementNodeData", 0, 1, "9 3 0 4 1\n")
                               VIEW("ElementNodeData", 1, 1, "9 4 0 4 1 1\n"));
    CHECK_AT_MOST(
        NUMBER(compare("{file: curve.msh, refine: 3}", "data.msh", "f, time: 0", "x*x"), "error.linf"),
        1e-13);
    CHECK_CONTAINS(
        refusal("mesh: curve.msh\ntime: {end: 1}\nsource: {file: data.msh, field: f}", BW_ERROR_INPUT),
        "data.msh:24: element 9 has 3 nodes, but values for 4");
}

TEST(a_row_may_be_repeated_but_not_changed)
{
    const char *box = "{box: [[0, 1], [0, 1]], cells: 3}";
    write_text("same.msh", SQUARE_MSH VIEW("ElementNodeData", 0, 1, "2 3 0 1 0\n")
                               VIEW("ElementNodeData", 0, 2, "2 3 0 1 0\n1 3 0 1 1\n"));
    CHECK_AT_MOST(NUMBER(compare(box, "same.msh", "f", "x"), "error.linf"), 1e-14);
    write_text("steps.msh", SQUARE_MSH VIEW("ElementNodeData", 0, 1, "2 3 0 1 0\n")
                                VIEW("ElementNodeData", 0, 1, "2 3 0 1 5\n"));
    CHECK_CONTAINS(refusal(SQUARE(1) "time: {end: 1}\nsource: {file: steps.msh, field: f}", BW_ERROR_INPUT),
                   "two values for tag 2 at the time 0");
    write_text("vectors.msh", SQUARE_MSH
               "$ElementData\n1\n\"f\"\n1\n0\n3\n0\n3\n3\n1 0 1 0\n2 0 1 0\n1 0 2 0\n$EndElementData\n");
    CHECK_CONTAINS(
        refusal(SQUARE(1) "time: {end: 1}\nvelocity: {file: vectors.msh, field: f}", BW_ERROR_INPUT),
        "two values for tag 1");
}

TEST(coefficients_of_modes_get_a_warning)
{
    for (int modal = 0; modal < 2; modal++) {
        write_text("scheme.msh", text_of(SQUARE_MSH "$InterpolationScheme\n\"s\"\n1\n3\n2\n3 3\n%s\n0 1 0\n0 "
                                                    "0 1\n3 2\n0 0\n1 0\n0 1\n$EndInterpolationScheme\n" VIEW(
                                                        "ElementNodeData", 0, 2, "2 3 0 1 0\n1 3 0 1 1\n"),
                                         modal ? "1 0 0" : "1 -1 -1"));
        const char *warnings =
            warnings_of(compare("{box: [[0, 1], [0, 1]], cells: 1}", "scheme.msh", "f", "x"));
        CHECK((strstr(warnings, "is not one of values at nodes") != NULL) == modal);
    }
}

OPTIONAL_TEST(gmsh_writes_partitions_and_views_that_are_read)
{
    SKIP_UNLESS(has_program("gmsh"), "gmsh is not installed");
    write_text("a.geo", "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 1, 1};\n"
                        "Mesh.CharacteristicLengthMin = 0.4; Mesh 2; PartitionMesh 2; Save \"whole.msh\";\n"
                        "Mesh.PartitionSplitMeshFiles = 1; Save \"split.msh\";\n");
    write_text("b.geo", "View \"f\" { SQ(0,0,0, 1,0,0, 1,1,0, 0,1,0){0, 1, 3, 2}; };\n"
                        "Mesh.Binary = 1; Save View[0] \"view.msh\";\n");
    CHECK(shell("gmsh a.geo -0 -v 1 && gmsh b.geo -0 -v 1").status == 0);
    CHECK(!*warnings_of(check_one_piece("whole.msh")));
    CHECK_CONTAINS(warnings_of(survey("split_2.msh")), "only partition 2 of a split mesh");
    CHECK_AT_MOST(NUMBER(compare("whole.msh", "view.msh", "f", "x + 2*y"), "error.linf"), 1e-12);
}

TEST(what_is_missing_from_a_mesh_gets_a_warning)
{
    write_text("part.msh", MSH SQUARE_NODES "$Elements\n1\n1 2 4 0 1 1 3 1 2 3\n$EndElements\n");
    CHECK_CONTAINS(warnings_of(survey("part.msh")), "only partition 3");
    write_text("pipe.msh",
               MSH SQUARE_NODES "$Elements\n3\n1 2 0 1 2 3\n7 1 0 1 2\n8 1 0 3 6\n$EndElements\n");
    CHECK_CONTAINS(warnings_of(survey("pipe.msh")),
                   "those of dimension 1 are left out: 1 in all, from element 8 on");
    write_text("crack.vtk", LEGACY "POINTS 4 int\n0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 4 12\n0\n3 0 1 2\n3 0 2 "
                                   "3\n2 0 2\nCELL_TYPES 4\n0 5 5 3\n");
    CHECK_CONTAINS(warnings_of(survey("crack.vtk")),
                   "those of dimension 1 are left out: 1 in all, from element 3 on");
    CHECK(!*warnings_of(check_one_piece("{file: crack.vtk, dimension: 2}")));
}

TEST(bad_files_are_refused_with_their_place)
{
    static const char *const bad[][3] = {
        {"a.xdmf", "", "a.xdmf: its format, XDMF, cannot be read here; `meshio convert`"},
        {"a.CGNS.gz", "", "its format, CGNS,"},
        {"a.dat", "TITLE = a", "a.dat:1: its format cannot be read here"},
        {"a.vtk", LEGACY "EXTENT 0 1 0 1 0 0.5", "a.vtk:5: EXTENT needs six whole numbers"},
        {"a.msh", "(0 \"GAMBIT to Fluent File\")", "Fluent's mesh"},
        {"a.vtu", "<VTKFile type='HyperTreeGrid'/>",
         "a.vtu:1: it holds a VTK \"HyperTreeGrid\", which cannot be read"},
        {"a.vtm", "<VTKFile type='vtkMultiBlockDataSet'><DataSet file='a.vtm'/></VTKFile>",
         "as a part of another file"},
        {"a.vtm", "<VTKFile type='vtkMultiBlockDataSet'>\n<DataSet file='b.vtp'/></VTKFile>",
         "a.vtm:2: it lists \"b.vtp\", which does not"},
        {"a.vti", "<VTKFile type='ImageData'><Piece Extent='0 700 0 700 0 700'/></VTKFile>",
         "points and no data"},
        {"a.vti",
         "<VTKFile type='ImageData'><Piece Extent='0 700 0 700 0 700'><PointData>\n<DataArray type='Int8' "
         "Name='p'>1</DataArray></PointData></Piece></VTKFile>",
         "a.vti:2: array \"p\" has 1 values, not the 344472101"},
        {"a.vtk", "", "a.vtk:1: a legacy VTK file begins with"},
        {"a.vtk", LEGACY "POINTS 999999999999 float\n0 0 0\n", "a.vtk:5: the rest of the file cannot hold"},
        {"a.vtk", LEGACY "POINTS 1 float\n0 0,5 0\n",
         "a.vtk:6: a number is expected, not \"0,5\"; for a decimal comma"},
        {"a.vtk", LEGACY "POINTS 1 float\n0 0 0\n1 0 0\n", "a.vtk:7: a section such as POINTS"},
        {"a.vtk", LEGACY "POINTS 1 float\n0 0 0\nCELLS 1 3\n3 0 0\n",
         "a.vtk:7: the cells' sizes do not add up"},
        {"a.vtk", LEGACY "POINTS 1 float\n0 0 0\nCELLS 1 3\n2 0 1\nCELL_TYPES 1\n3\n",
         "a.vtk:7: value 1 of this array is missing or out of range"},
        {"a.vtk", LEGACY "POINTS 1 float\n0 0 0\nCELLS 1 2\n1 0\nCELL_TYPES 1\n99\n",
         "a.vtk:9: cell 0, of VTK type 99"},
        {"a.series", "{\"files\": [\n{\"name\": \"a.vtk\"}]}", "a.series:2: each of the files needs"},
        {"a.series", "{\"files\": [\n{\"name\": \"a.vtk\", \"time\": 1}", "it is truncated, or not JSON"},
        {"a.series", "{\"files\": [[[[[[[[[[", "the limit is 8 levels"}};
    for (int k = 0; k < COUNT_OF(bad); k++) {
        write_text(bad[k][0], bad[k][1]);
        CHECK_CONTAINS(mesh_refusal(bad[k][0]), bad[k][2]);
    }
}

/* A legacy file has no end mark, so one that is cut between two arrays can only lack a field. */
TEST(no_cut_file_gives_its_last_field)
{
    static const char *const names[] = {"binary_42.vtk", "binary_51.vtk", "text_51.vtk", "rectilinear.vtk"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        size_t size = 0;
        const char *bytes = read_bytes(text_of(SAMPLE("%s"), names[k]), &size);
        for (size_t length = 0; length + 5 < size; length += 1 + size / 60) {
            note("%s cut at %zu", names[k], length);
            write_bytes("cut.vtk", bytes, length);
            CHECK_CONTAINS(
                refusal(SQUARE(1) "time: {end: 1}\nsource: {file: cut.vtk, field: ramp}", BW_ERROR_INPUT),
                "cut.vtk");
        }
    }
}
