/* Fields from files, time series, regions and the projection. */
#include "support.h"

#include <stdlib.h>

#define INSIDE "mesh: {box: [[0.1, 0.9], [0.2, 0.7]], cells: 5}\n"

TEST(every_encoding_of_a_vtu_gives_the_same_field)
{
    static const char *const names[] = {"ascii",
                                        "inline",
                                        "inline_zlib_64",
                                        "appended_base64",
                                        "appended_base64_zlib",
                                        "appended_raw_64",
                                        "appended_raw_zlib",
                                        "big_endian_float32"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        const char *path = text_of(DATA("fields/%s.vtu"), names[k]);
        const bw_report *summary = solve(text_of(
            INSIDE
            "velocity: {file: %s, field: U}\ninitial: {file: %s, field: ramp}\nsource: {file: %s, field: "
            "three}\n"
            "define: {moved: x - t + 2*(y - t/2) + 3*t}\nexact: moved\nboundary: {default: {value: moved}}\n"
            "scheme: characteristics\ntime: {end: 0.1}",
            path, path, path));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), k == 7 ? 1e-6 : 1e-12);
        CHECK(!*warnings_of(summary));
        CHECK_NEAR(NUMBER(survey(path), "measure"), 1, 1e-6);
    }
}

TEST(every_linear_cell_type_is_sampled)
{
    CHECK_NEAR(NUMBER(survey(DATA("fields/solids.vtu")), "measure"), 4, 1e-14);
    const bw_report *summary = solve("mesh: {box: [[0, 4], [0, 1], [0, 1]], cells: 7}\ninitial: {file: " DATA(
        "fields/solids.vtu") ", field: ramp}\n"
                             "exact: x + 2*y + 3*z\ntime: {end: 1}");
    CHECK(NUMBER(summary, "error.linf") < 1e-13 && !*warnings_of(summary));
}

OPTIONAL_TEST(public_fields_are_read)
{
    SKIP_UNLESS(exists(SOURCE("../shared/fields/manifest.tsv")), "the public fields are not here");
    char *rest = (char *)read_text(SOURCE("../shared/fields/manifest.tsv"));
    strsep(&rest, "\n");
    CHECK(rest && *rest);
    while (rest && *rest) {
        char *line = strsep(&rest, "\n"), *column[14];
        for (int k = 0; k < 14; k++)
            column[k] = strsep(&line, "\t");
        const char *path = text_of(SOURCE("../shared/fields/%s"), column[0]);
        CHECK(!*column[9] || fabs(NUMBER(survey(path), "measure") / strtod(column[9], NULL) - 1) < 1e-6);
        const bw_report *summary = solve(text_of("mesh: %s\nvelocity: {file: %s, field: %s, project: "
                                                 "true}\ninitial: 1\nboundary: {default: {inflow: 1}}\n"
                                                 "time: {end: %g}",
                                                 path, path, column[10], 0.2 / strtod(column[13], NULL)));
        CHECK(NUMBER(summary, "min") > 1 - 1e-12 && NUMBER(summary, "max") < 1 + 1e-12 &&
              !strstr(warnings_of(summary), "outside"));
    }
}

TEST(points_outside_the_file_are_counted)
{
    const bw_report *summary = solve("mesh: {box: [[0, 1.5], [0, 1]], cells: [3, 1]}\ninitial: {file: " DATA(
        "fields/ascii.vtu") ", field: ramp}\ntime: {end: 1}");
    CHECK_CONTAINS(warnings_of(summary), "2 of 8 points fall outside");
    CHECK_CONTAINS(warnings_of(summary), "by up to 0.5");
    CHECK_NEAR(NUMBER(summary, "max"), 3, 1e-14);
}

TEST(bad_fields_are_refused)
{
    const char *file = DATA("fields/ascii.vtu");
    CHECK_CONTAINS(
        refusal(text_of(INSIDE "time: {end: 1}\nvelocity: {file: %s, field: V}", file), BW_ERROR_INPUT),
        "no field \"V\"; it has: ramp, U, three");
    CHECK_CONTAINS(
        refusal(text_of(INSIDE "time: {end: 1}\nvelocity: {file: %s, field: ramp}", file), BW_ERROR_INPUT),
        "1 component, but a vector");
    static const char *const bad[][2] = {
        {"<!DOCTYPE a [<!ENTITY b \"c\">]><VTKFile/>", "entities are not expanded"},
        {"<VTKFile type='Table'/>", "which cannot be read"},
        {"<VTKFile type='UnstructuredGrid'><Piece NumberOfPoints='99999999999' NumberOfCells='1'/></VTKFile>",
         "NumberOfPoints"},
        {"<VTKFile type='UnstructuredGrid' compressor='vtkZLibDataCompressor'><Piece NumberOfPoints='1' "
         "NumberOfCells='1'><Points>"
         "<DataArray type='Float64' "
         "format='binary'>AQAAAP///38AAAAACwAAAA==eJxjYMAOAAAYAAE=</DataArray></Points></Piece></VTKFile>",
         "cannot hold"},
        {"<VTKFile type='UnstructuredGrid' compressor='vtkZLibDataCompressor'><Piece NumberOfPoints='1' "
         "NumberOfCells='1'><Points>"
         "<DataArray type='Float64' "
         "format='binary'>AQAAABAAAAAAAAAACwAAAA==eJxjYMAOAAAYAAE=</DataArray></Points></Piece></VTKFile>",
         "not of the size"}};
    for (int k = 0; k < COUNT_OF(bad); k++) {
        write_text("bad.vtu", bad[k][0]);
        CHECK_CONTAINS(refusal("mesh: bad.vtu\ntime: {end: 1}", BW_ERROR_INPUT), bad[k][1]);
    }
}

static const char *node_data(double time, double speed)
{
    return text_of("$NodeData\n1\n\"b\"\n1\n%g\n3\n0\n3\n2\n7 %g 0 0\n3 %g 0 0\n$EndNodeData\n", time, speed,
                   speed);
}

static void write_series(void)
{
    const char *collection = "";
    write_text("line.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n7 0 0 0\n3 1 0 "
                           "0\n$EndNodes\n$Elements\n1\n5 1 0 7 3\n$EndElements\n");
    write_text(
        "data.msh",
        text_of("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n%s%s%s%s$ElementData\n1\n\"f\"\n0\n3\n0\n1\n1\n5 "
                "0.5\n$EndElementData\n",
                node_data(0.75, -0.25), node_data(0, 0), node_data(0.25, 0.25), node_data(1, 0)));
    for (int k = 0; k <= 4; k++) {
        write_text(text_of("%d.vtu", k),
                   text_of("<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints='2' "
                           "NumberOfCells='1'><CellData>"
                           "<DataArray type='Float32' Name='b'>%g</DataArray></CellData><Points><DataArray "
                           "type='Float32'>-%d 0 0 1 0 0</DataArray></Points><Cells>"
                           "<DataArray type='Int32' Name='connectivity'>0 1</DataArray><DataArray "
                           "type='Int32' Name='offsets'>2</DataArray>"
                           "<DataArray type='UInt8' "
                           "Name='types'>3</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>",
                           k == 1   ? 0.25
                           : k == 3 ? -0.25
                                    : 0,
                           k));
        collection = text_of("<DataSet timestep='%g' file='%d.vtu'/>%s", k / 4.0, k, collection);
    }
    write_text("series.pvd",
               text_of("<VTKFile type='Collection'><Collection>%s</Collection></VTKFile>", collection));
}

TEST(a_series_is_linear_in_time)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};
    static const char *const data[] = {
        "velocity: [zigzag]\nsource: 0.5\nreaction: zigzag",
        "velocity: {file: data.msh, field: b}\nsource: {file: data.msh, field: f}\nreaction: zigzag",
        "velocity: {file: series.pvd, field: b}\nsource: 0.5\nreaction: {file: series.pvd, field: b}"};
    write_series();
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        solution expected = {0};
        for (int form = 0; form < COUNT_OF(data); form++) {
            bw_simulation *simulation = start(text_of("mesh: {file: line.msh, refine: 5}\nscheme: "
                                                      "%s\ninitial: sin(5*x)\ntime: {end: 1, steps: 200}\n"
                                                      "define: {zigzag: 'max(min(t, 0.5 - t), t - 1)'}\n%s",
                                                      schemes[k], data[form]));
            CHECK(!strstr(warnings_of(finish(simulation)), "series"));
            expected = form == 0 ? solution_of(simulation) : expected;
            CHECK_AT_MOST(largest_difference(solution_of(simulation), expected), 1e-12);
        }
    }
    CHECK_CONTAINS(
        warnings_of(solve("mesh: line.msh\ntime: {end: 2}\nvelocity: {file: series.pvd, field: b}")),
        "runs from t = 0 to 1");
}

TEST(time_picks_one_snapshot)
{
    static const struct {
        const char *file, *time;
        double value;
    } picks[] = {{"series.pvd", "0.25", 0.25},
                 {"series.pvd", "3/4", -0.25},
                 {"series.pvd", "latest", 0},
                 {"3.vtu", "latest", -0.25}};
    write_series();
    for (int k = 0; k < COUNT_OF(picks); k++) {
        const bw_report *summary =
            solve(text_of("mesh: line.msh\ntime: {end: 2}\nsource: {file: %s, field: b, time: %s}",
                          picks[k].file, picks[k].time));
        CHECK_NEAR(NUMBER(summary, "mass.final"), 2 * picks[k].value, 1e-14);
        CHECK(!*warnings_of(summary));
    }
    CHECK_CONTAINS(refusal("mesh: line.msh\ntime: {end: 2}\nvelocity: {file: data.msh, field: b, time: 0.7}",
                           BW_ERROR_INPUT),
                   "no snapshot at t = 0.7; it has 4 from t = 0 to 1, and the nearest is at 0.75");
}

TEST(implicit_steps_follow_a_series)
{
    static const char *const steps[] = {"steps: 20", "method: implicit"};
    write_series();
    for (int k = 0; k < 3; k++) {
        const char *common = text_of("mesh: {file: line.msh, refine: 7}\nscheme: %s\ninitial: "
                                     "sin(5*x)\ndiffusivity: 0.1\ntime: {end: 1, %s}\n",
                                     k % 2 ? "baba-tabata" : "fct", steps[k / 2]);
        bw_simulation
            *told = start(text_of(
                "%sdefine: {zigzag: 'max(min(t, 0.5 - t), t - 1)'}\nvelocity: [zigzag]\nreaction: zigzag",
                common)),
            *read = start(text_of(
                "%svelocity: {file: series.pvd, field: b}\nreaction: {file: series.pvd, field: b}", common));
        finish(told);
        CHECK_CONTAINS(bw_report_text(finish(read), "method"), "implicit");
        CHECK_AT_MOST(largest_difference(solution_of(read), solution_of(told)), k < 2 ? 1e-6 : 2e-3);
    }
}

TEST(regions_may_depend_on_time)
{
    const bw_report *summary = solve("mesh: " DATA(
        "mixed.msh") "\ntime: {end: 1}\nsource: {regions: {bricks: 4*t, prisms: 3, default: 6*t}}");
    CHECK_NEAR(NUMBER(summary, "mass.final"), 2 + 3 + 3, 1e-12);
}

TEST(projection_keeps_a_uniform_field_uniform)
{
    for (int closed = 0; closed < 2; closed++) {
        const char *boundary = closed ? "closed" : "{inflow: 1}";
        const bw_report *raw = solve(text_of(
            "mesh: " DISC "\ninitial: 1\ntime: {end: 5}\nboundary: {rim: %s}\nvelocity: [1 + sin(3*x), x*y]",
            boundary));
        const bw_report *projected =
            solve(text_of("mesh: " DISC "\ninitial: 1\ntime: {end: 5}\nboundary: {rim: %s}\nvelocity: "
                          "{value: [1 + sin(3*x), x*y], project: true}",
                          boundary));
        CHECK_CONTAINS(warnings_of(raw), "project: true");
        CHECK(NUMBER(raw, "max") > 1.5 && (!closed || !*warnings_of(projected)));
        CHECK_CONTAINS(warnings_of(projected), closed ? "" : "changes the flow out through \"rim\"");
        CHECK(NUMBER(projected, "projection.divergence_before") > 0.01 &&
              NUMBER(projected, "projection.divergence_after") < 1e-14);
        CHECK(NUMBER(projected, "min") > 1 - 1e-12 && NUMBER(projected, "max") < 1 + 1e-12);
    }
    CHECK_CONTAINS(
        refusal(
            SQUARE(4) "time: {end: 1}\nboundary: {xmax: closed}\nvelocity: {value: [1, 0], project: true}",
            BW_ERROR_INPUT),
        "nothing leaves");
    const bw_report *parts = solve("mesh: " DATA(
        "pitfalls/unmerged_occ_41.msh") "\ninitial: 1\nboundary: {default: {inflow: 1}}\ntime: {end: 1}\n"
                                        "velocity: {value: [1 + x*x, 0], project: true}");
    CHECK(NUMBER(parts, "min") > 1 - 1e-12 && NUMBER(parts, "max") < 1 + 1e-12);
}
