#include "support.h"

#include <stdlib.h>

static int split_line(char **rest, char **column)
{
    int count = 0;
    for (int k = 0; k < 16; k++)
        column[k] = "";
    for (char *line = strsep(rest, "\n"); line && *line && count < 16;)
        column[count++] = strsep(&line, "\t");
    return count;
}

static const bw_report *group_in(const bw_report *mesh, const char *list, const char *name)
{
    const bw_report *group = bw_report_at(bw_report_get(mesh, list), 0);
    while (group && strcmp(bw_report_text(group, "name"), name) != 0)
        group = bw_report_next(group);
    return group;
}

static const bw_report *check_counts(const char *path, char *const *column)
{
    const bw_report *mesh = survey(path);
    CHECK(NUMBER(mesh, "vertices") == strtod(column[0], NULL) &&
          NUMBER(mesh, "cells") == strtod(column[1], NULL));
    CHECK_NEAR(NUMBER(mesh, "measure") / strtod(column[2], NULL), 1, 1e-10);
    return mesh;
}

TEST(pitfalls_have_the_counts_of_their_manifest)
{
    char *rest = (char *)read_text(DATA("pitfalls/manifest.tsv")), *column[16];
    int checked = 0;
    for (split_line(&rest, column); split_line(&rest, column) > 0;) {
        if (!*column[3])
            continue;
        const bw_report *mesh = check_counts(text_of(DATA("pitfalls/%s"), column[0]), column + 3);
        checked++;
        if (strstr(column[2], "inlet is 3"))
            CHECK(NUMBER(group_in(mesh, "boundaries", "inlet"), "facets") == 3 &&
                  !bw_report_at(bw_report_get(mesh, "interfaces"), 0));
        if (!strstr(column[2], "1, 1, 2") && !strstr(column[2], "as baseline"))
            continue;
        CHECK(NUMBER(group_in(mesh, "boundaries", "inlet"), "facets") == 3 && !*warnings_of(mesh));
        CHECK_NEAR(NUMBER(group_in(mesh, "boundaries", "outlet"), "measure"), 1, 1e-12);
        CHECK_NEAR(NUMBER(group_in(mesh, "boundaries", "wall"), "measure"), 2, 1e-12);
    }
    CHECK(checked == 26);
}

TEST(pitfalls_are_explained)
{
    static const char *const refused[][3] = {{"decimal_comma_22", "default", "locale"},
                                             {"half_domain_saved_41", "outlet", "touches no cell"},
                                             {"mixed_orientation_41", "interface", "interior"},
                                             {"no_physical_surface_22", "default", "Physical Surface"},
                                             {"no_physical_surface_41", "default", "no triangles were saved"},
                                             {"no_physical_volume_41", "default", "Physical Volume"},
                                             {"not_embedded_41", "baffle", "not embedded"},
                                             {"saveall_22", "inlet", "Mesh.SaveAll"}};
    static const char *const warned[][2] = {{"half_domain_saved_41", "\"outlet\""},
                                            {"not_embedded_41", "Curve In Surface"},
                                            {"second_order_41", "corner nodes"},
                                            {"unmerged_occ_41", "3 pairs of nodes"},
                                            {"no_physical_volume_41", "no tetrahedra"}};
    for (int k = 0; k < COUNT_OF(refused); k++)
        CHECK_CONTAINS(
            refusal(text_of("mesh: " DATA("pitfalls/%s.msh") "\ntime: {end: 1}\nboundary: {%s: closed}",
                            refused[k][0], refused[k][1]),
                    BW_ERROR_INPUT),
            refused[k][2]);
    for (int k = 0; k < COUNT_OF(warned); k++)
        CHECK_CONTAINS(warnings_of(survey(text_of(DATA("pitfalls/%s.msh"), warned[k][0]))), warned[k][1]);
    CHECK(NUMBER(solve("mesh: {file: " DATA(
                     "pitfalls/no_physical_surface_41.msh") ", dimension: 1}\ntime: {end: 1}"),
                 "unknowns") == 12);
    CHECK_NEAR(NUMBER(solve("mesh: " DATA(
                          "pitfalls/same_tag_each_dim_41.msh") "\ntime: {end: 1}\nboundary: {2: {flux: 3}}"),
                      "mass.boundary.2"),
               3, 1e-12);
}

OPTIONAL_TEST(public_meshes_have_the_counts_of_their_manifest)
{
    SKIP_UNLESS(exists(SOURCE("../shared/meshes/public/manifest.tsv")), "the public meshes are not here");
    char *rest = (char *)read_text(SOURCE("../shared/meshes/public/manifest.tsv")), *column[16];
    split_line(&rest, column);
    CHECK(rest && *rest);
    while (split_line(&rest, column) > 0) {
        const char *path = text_of(SOURCE("../shared/meshes/public/%s"), column[0]);
        bw_report *invalid = NULL;
        if (!*column[9]) {
            CHECK(bw_describe_mesh(context, path, &invalid) == BW_ERROR_INPUT);
            continue;
        }
        const bw_report *mesh = *column[11] ? check_counts(path, column + 9) : survey(path);
        CHECK(NUMBER(mesh, "vertices") == strtod(column[9], NULL));
        for (char *names = column[12]; names && *names;) {
            const char *name = strsep(&names, "|");
            CHECK(group_in(mesh, "boundaries", name) || group_in(mesh, "interfaces", name) ||
                  strstr(warnings_of(mesh), name));
        }
        CHECK_AT_MOST(relative_defect(solve(
                          text_of("mesh: %s\ninitial: 1\nvelocity: [1, 0.5, 0.2]\ntime: {end: 1e-5}", path))),
                      1e-11);
    }
}

TEST(no_truncation_passes_for_a_mesh)
{
    static const char *const names[] = {"pitfalls/baseline_22.msh",     "pitfalls/baseline_22b.msh",
                                        "pitfalls/baseline_40.msh",     "pitfalls/baseline_41b.msh",
                                        "fields/appended_raw_zlib.vtu", "fields/ascii.vtu"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        size_t size = 0;
        const char *bytes = read_bytes(text_of(DATA("%s"), names[k]), &size),
                   *path = k < 4 ? "cut.msh" : "cut.vtu";
        for (size_t length = 0; length + (k == 4 ? 40 : 2) < size; length += 1 + size / 700) {
            bw_report *report = NULL;
            note("%s cut at %zu", names[k], length);
            write_bytes(path, bytes, length);
            CHECK(bw_describe_mesh(context, path, &report) == BW_ERROR_INPUT);
            CHECK_CONTAINS(bw_context_message(context), path);
        }
    }
}

#define HEAD "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define NODES \
    HEAD "$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 2 0 0\n9000000000000000000 0 -1 0\n$EndNodes\n$Elements\n"

TEST(bad_meshes_are_refused_with_their_line_or_element)
{
    static const char *const bad[][2] = {
        {HEAD "$Nodes\n999999999999\n", "bad.msh:5: the count 999999999999"},
        {HEAD "$Nodes\n1\n1 nan 0 0\n$EndNodes\n", "bad.msh:6: a finite number is expected"},
        {HEAD "$Nodes\n2\n1 0 0 0\n1 1 0 0\n$EndNodes\n$Elements\n0\n$EndElements\n",
         "node 1 is defined twice"},
        {NODES "1\n7 2 0 1 2 8\n$EndElements\n", "bad.msh:14: element 7 names node 8"},
        {NODES "1\n7 2 0 1 2 3 4\n$EndElements\n", "the end of the line is expected"},
        {NODES "1\n7 77 0 1 2 3\n$EndElements\n", "element type 77"},
        {NODES "1\n7 2 0 1 2 4\n$EndElements\n", "element 7 at (1, 0, 0) is flat"},
        {NODES "1\n7 2 0 1 1 3\n$EndElements\n", "is flat"},
        {NODES "3\n1 2 0 1 3 2\n2 2 0 1 3 4\n3 1 0 1 2\n4 1 0 1 2\n$EndElements\n", "more than its count"},
        {NODES "3\n1 1 0 1 2\n2 1 0 1 3\n3 1 0 1 9000000000000000000\n$EndElements\n", "not a manifold"},
        {"$MeshFormat\n3 0 8\n$EndMeshFormat\n", "version 3"}};
    for (int k = 0; k < COUNT_OF(bad); k++) {
        write_text("bad.msh", bad[k][0]);
        CHECK_CONTAINS(refusal("mesh: bad.msh\ntime: {end: 1}", BW_ERROR_INPUT), bad[k][1]);
    }
    write_text("periodic.msh",
               NODES "1\n1 2 0 1 2 9000000000000000000\n$EndElements\n$Periodic\n0\n$EndPeriodic\n");
    CHECK_CONTAINS(warnings_of(survey("periodic.msh")), "$Periodic is ignored");
}

TEST(text_meshes_may_be_saved_by_any_editor)
{
    static const char *const edits[] = {"tr '\\n' '\\r'", "iconv -t UTF-16",
                                        "sed '1s/^/\\xef\\xbb\\xbf/; s/ /\\t/g'", "sed 's/e-/D-/; s/$/  /'"};
    for (int k = 0; k < COUNT_OF(edits); k++) {
        CHECK(shell("sed 's/wall/c\\xc3\\xb4te/' " DATA("pitfalls/baseline_41.msh") " | %s > edited.msh",
                    edits[k])
                  .status == 0);
        CHECK_NEAR(NUMBER(group_in(survey("edited.msh"), "boundaries", "côte"), "measure"), 2, 1e-12);
    }
    CHECK(shell("LC_ALL=C sed 's/wall/c\\xf4te/' " DATA("pitfalls/baseline_41b.msh") " > latin.msh").status ==
          0);
    CHECK(group_in(survey("latin.msh"), "boundaries", "côte"));
}

TEST(the_other_byte_order_is_read)
{
    static const char file[] = "$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n2\n"
                               "\0\0\0\1"
                               "\0\0\0\0\0\0\0\0"
                               "\0\0\0\0\0\0\0\0"
                               "\0\0\0\0\0\0\0\0"
                               "\0\0\0\2"
                               "\x40\x08\0\0\0\0\0\0"
                               "\x40\x10\0\0\0\0\0\0"
                               "\0\0\0\0\0\0\0\0"
                               "\n$EndNodes\n$Elements\n1\n\0\0\0\1\0\0\0\1\0\0\0\0"
                               "\0\0\0\7\0\0\0\1\0\0\0\2\n$EndElements\n";
    write_bytes("big.msh", file, sizeof file - 1);
    CHECK(NUMBER(survey("big.msh"), "measure") == 5);
}

/* A face that two cells cut differently would show as boundary without a group. */
TEST(hexahedra_prisms_and_pyramids_split_conformingly)
{
    const bw_report *mesh = survey(DATA("mixed.msh")), *skin = group_in(mesh, "boundaries", "skin");
    CHECK_NEAR(NUMBER(mesh, "measure"), 3, 1e-12);
    CHECK_NEAR(NUMBER(skin, "measure"), 14, 1e-12);
    CHECK(NUMBER(skin, "facets") == NUMBER(mesh, "boundary_facets") && !*warnings_of(mesh));
    CHECK_NEAR(NUMBER(solve("mesh: " DATA("mixed.msh") "\ntime: {end: 1}\nsource: {regions: {bricks: 5}}"),
                      "mass.source"),
               5, 1e-12);
    write_text("dart.msh", HEAD "$Nodes\n4\n1 0 2 0\n2 0 0 0\n3 2 0 0\n4 0.5 0.5 "
                                "0\n$EndNodes\n$Elements\n1\n1 3 0 1 2 3 4\n$EndElements\n");
    CHECK_NEAR(NUMBER(survey("dart.msh"), "measure"), 1, 1e-15);
}

TEST(refinement_keeps_measures_groups_and_shapes)
{
    const bw_report *coarse = survey(CUBE),
                    *fine = bw_report_get(
                        summary_of(start("mesh: {file: " CUBE ", refine: 2, scale: 2}\ntime: {end: 1}")),
                        "mesh");
    CHECK(NUMBER(fine, "cells") == 64 * NUMBER(coarse, "cells") &&
          NUMBER(fine, "boundary_facets") == 16 * NUMBER(coarse, "boundary_facets"));
    CHECK_NEAR(NUMBER(fine, "measure"), 8, 1e-11);
    CHECK_NEAR(NUMBER(group_in(fine, "boundaries", "wall"), "measure"), 24, 1e-11);
    CHECK_AT_LEAST(NUMBER(fine, "quality.least_angle"), 0.5 * NUMBER(coarse, "quality.least_angle"));
    const bw_report *box = bw_report_get(
        summary_of(start("mesh: {grid: [[0, 1, 3], [0, 2], [0, 1]], diagonal: falling}\ntime: {end: 1}")),
        "mesh");
    CHECK(NUMBER(box, "cells") == 12 && NUMBER(box, "boundary_facets") == 20 &&
          NUMBER(box, "quality.obtuse_cells") == 0);
    CHECK_NEAR(NUMBER(group_in(box, "boundaries", "zmax"), "measure"), 6, 1e-14);
}

OPTIONAL_TEST(gmsh_meshes_a_geo_file_whatever_its_name)
{
    SKIP_UNLESS(has_program("gmsh"), "gmsh is not installed");
    write_text("-o $(touch x); é.geo", read_text(SOURCE("meshes/disc.geo")));
    CHECK(NUMBER(group_in(survey("-o $(touch x); é.geo"), "boundaries", "rim"), "facets") == 75 &&
          !exists("x"));
    write_text("broken.geo", "Point(1) = {0, 0, 0};\nLine(1 = ;\n");
    CHECK_CONTAINS(refusal("mesh: broken.geo\ntime: {end: 1}", BW_ERROR_INPUT), "line 2");
}

TEST(a_cell_that_is_repeated_at_a_hub_counts_once)
{
    enum { SPOKES = 400 };
    double point[SPOKES + 1][3] = {{0}};
    int64_t cell[SPOKES + 1][3] = {[SPOKES] = {SPOKES / 2, 0, SPOKES / 2 + 1}};
    for (int k = 0; k < SPOKES; k++) {
        point[k + 1][0] = cos(2 * M_PI * k / SPOKES);
        point[k + 1][1] = sin(2 * M_PI * k / SPOKES);
        cell[k][1] = k + 1;
        cell[k][2] = (k + 1) % SPOKES + 1;
    }
    bw_case *description = parse_case("time: {end: 1}");
    CHECK_OK(bw_case_set_mesh(description, 2, SPOKES + 1, *point, SPOKES + 1, *cell));
    CHECK(NUMBER(check_of(simulate(description, "cpu")), "mesh.cells") == SPOKES);
}
