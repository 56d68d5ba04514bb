/* Awkward cells must split into simplices that fill them once, and meshes that fold must be refused. */
#include "support.h"

enum { POLYGON = 7, POLYHEDRON = 42 };

static const char *array(const char *name, const char *values)
{
    return text_of("<DataArray type='Float64' Name='%s' format='ascii'>%s</DataArray>", name, values);
}

/* One cell, with the field f = 1 + x + 2 y + 3 z at its points. `faces` is empty but for a polyhedron. */
static void write_cell(int type, const double (*point)[3], int count, const char *faces)
{
    const char *points = "", *nodes = "", *field = "";
    for (int k = 0; k < count; k++) {
        points = text_of("%s %.17g %.17g %.17g", points, point[k][0], point[k][1], point[k][2]);
        field = text_of("%s %.17g", field, 1 + point[k][0] + 2 * point[k][1] + 3 * point[k][2]);
        nodes = text_of("%s %d", nodes, k);
    }
    write_text(
        "cell.vtu",
        text_of("<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints='%d' "
                "NumberOfCells='1'><Points><DataArray type='Float64' NumberOfComponents='3' "
                "format='ascii'>%s</DataArray></Points><Cells>%s%s%s%s</Cells><PointData>%s</PointData>"
                "</Piece></UnstructuredGrid></VTKFile>",
                count, points, array("connectivity", nodes), array("offsets", text_of("%d", count)),
                array("types", text_of("%d", type)), *faces ? array("faces", faces) : "", array("f", field)));
}

/* A prism over a polygon, whose faces run either way and whose nodes start at corner `first`. */
static void write_prism(const double (*corner)[2], int count, int first, double height)
{
    double(*point)[3] = scratch_memory(2 * (size_t)count * sizeof *point);
    const char *bottom = "", *top = "", *sides = "";
    for (int k = 0; k < count; k++) {
        const double *p = corner[(k + first) % count];
        const int next = (k + 1) % count;
        memcpy(point[k], (double[]){p[0], p[1], 0}, sizeof *point);
        memcpy(point[count + k], (double[]){p[0], p[1], height}, sizeof *point);
        bottom = text_of("%s %d", bottom, k);
        top = text_of("%s %d", top, count + k);
        sides = k % 3 ? text_of("%s 4 %d %d %d %d", sides, k, next, count + next, count + k)
                      : text_of("%s 4 %d %d %d %d", sides, next, k, count + k, count + next);
    }
    write_cell(POLYHEDRON, (const double(*)[3])point, 2 * count,
               text_of("%d %d%s %d%s%s", count + 2, count, bottom, count, top, sides));
}

TEST(concave_polygons_with_nodes_on_their_edges_are_filled_once)
{
    static const double comb[][2] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {3, 2},
                                     {2, 2}, {2, 1}, {1, 1}, {1, 2}, {0, 2}};
    for (int first = 0; first < 2 * COUNT_OF(comb); first++) {
        double point[COUNT_OF(comb)][3] = {{0}};
        for (int k = 0; k < COUNT_OF(comb); k++)
            memcpy(point[k], comb[(first + (first < COUNT_OF(comb) ? k : 10 - k)) % 10], sizeof *comb);
        write_cell(POLYGON, (const double(*)[3])point, COUNT_OF(comb), "");
        const bw_report *mesh = survey("cell.vtu");
        CHECK_NEAR(NUMBER(mesh, "measure"), 5, 1e-14);
        CHECK(NUMBER(mesh, "vertices") == 10 && NUMBER(mesh, "quality.least_angle") > 15);
    }
}

TEST(concave_and_thin_polyhedra_are_filled_once_and_keep_a_linear_field)
{
    static const double ell[][2] = {{0, 0}, {9, 0}, {9, 1}, {1, 1}, {1, 9}, {0, 9}};
    static const double hanging[][2] = {{0, 0}, {1, 0}, {2, 0}, {2, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
    int64_t centres = 0;
    for (int k = 0; k < 16; k++) {
        const double height = k % 4 < 2 ? 1 : 1e-5;
        write_prism(k % 2 ? ell : hanging, k % 2 ? 6 : 8, k / 2, height);
        const bw_report *mesh = survey("cell.vtu");
        CHECK_NEAR(NUMBER(mesh, "measure") / height, k % 2 ? 17 : 4, 1e-12);
        CHECK_AT_LEAST(NUMBER(mesh, "quality.least_height"), 0.02 * height);
        const solution u =
            solution_of(start("mesh: cell.vtu\ninitial: {file: cell.vtu, field: f}\ntime: {end: 1}"));
        centres += u.count % 2;
        for (int64_t v = 0; v < u.count; v++)
            CHECK_NEAR(u.value[v], 1 + u.point[3 * v] + 2 * u.point[3 * v + 1] + 3 * u.point[3 * v + 2],
                       1e-9);
    }
    CHECK(centres >= 4);
}

TEST(a_convex_polyhedron_needs_no_new_vertex)
{
    static const double hexagon[][2] = {{0, 0}, {2, 0}, {3, 2}, {2, 4}, {0, 4}, {-1, 2}};
    write_prism(hexagon, 6, 0, 1);
    CHECK(NUMBER(survey("cell.vtu"), "vertices") == 12);
}

/* The first face's usual cut hides part of the cell from every point in it. */
TEST(a_warped_face_that_hides_part_of_its_cell_gets_a_centre)
{
    static const double point[][3] = {{-3.25, 5.59, 4.22}, {6.47, -4.71, -5.73},  {-1.6, 8.18, -5.01},
                                      {-0.53, -0.7, 7.53}, {-3.87, -3.83, -5.27}, {2.78, -4.53, 4.27}};
    write_cell(POLYHEDRON, point, 6, "4  4 5 3 4 1  5 5 1 2 0 3  4 2 4 3 0  3 1 4 2");
    const bw_report *mesh = survey("cell.vtu");
    CHECK_AT_LEAST(NUMBER(mesh, "vertices"), 8);
    CHECK_AT_LEAST(NUMBER(mesh, "quality.least_height"), 0.1);
}

static const char *refusal_of_mesh(const char *nodes, const char *elements)
{
    write_text(
        "folded.msh",
        text_of("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%s\n$EndNodes\n$Elements\n%s\n$EndElements\n",
                nodes, elements));
    return refusal("mesh: folded.msh\ntime: {end: 1}", BW_ERROR_INPUT);
}

TEST(a_mesh_that_folds_is_refused_in_any_dimension_and_plane)
{
    static const char *const triangles = "2\n1 2 0 1 2 3\n2 2 0 2 1 4";
    static const char *const meshes[][2] = {
        {"3\n1 0 0 0\n2 2 0 0\n3 1 0 0", "2\n1 1 0 1 2\n2 1 0 2 3"},
        {"4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 2 0", triangles},
        {"4\n1 0 0 0\n2 1 0 0\n3 0 0 1\n4 1 0 2", triangles},
        {"5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 1 1 1", "2\n1 4 0 1 2 3 4\n2 4 0 2 1 3 5"}};
    for (int k = 0; k < COUNT_OF(meshes); k++) {
        const char *message = refusal_of_mesh(meshes[k][0], meshes[k][1]);
        CHECK_CONTAINS(message, "the mesh folds: element ");
        CHECK_CONTAINS(message, "overlaps its neighbour");
    }
    CHECK_CONTAINS(refusal_of_mesh("4\n1 0 0 0\n2 1 1 0\n3 1 0 0\n4 0 2 0", "1\n7 3 0 1 2 3 4"),
                   "is twisted");
}
