/* Time series from CSV files. */
#include "support.h"

static const char *with_table(const char *options, const char *end)
{
    return text_of(
        "mesh: {box: [[0, 1]], cells: 2}\ndefine: {q: {table: q.csv%s}}\nsource: q\ntime: {end: %s}", options,
        end);
}

TEST(a_table_is_read_as_spreadsheets_save_it)
{
    static const char *const forms[] = {
        "time,other,load\n0,7,0\n1.5,7,2.5\n4,7,0\n",
        "\xef\xbb\xbftime,other,load\r\n0,7,0\r\n1.5,7,2.5\r\n4,7,0",
        "time;other;load\r0;7;0\r1,5;7;2,5\r4;7;0\r;;\r;;\r",
        "sep=;\ntime;a, b;load\n0;7;0\n1,500;7;2,500\n4;7;0\n",
        "\"time\",\"a \"\"b\"\"\nc\",\"load\"\n\"0\",\"x\",\"0\"\n\"1,5\",,\"2,5\"\n4,,0\n",
        "time\tother\tload\t\n0\t7\t0\t\n1.5\t\t25E-01\t\n4\t7\t0\t\n",
        "# gauge 7\n\ntime , température , Load \n0 , 7 , 0\n\n# noon\n1.500 , 7 , +2.5\n4 , 7 , −0\n",
        "2024 loads at the weir\nYear;2020\n\ntime;other;load\ns;-;kg/s\n0;7;0\n1.5;7;2.5\n4;7;0\n",
        "time  load\n0    0\n1.5  2.5 \n  4  0\n"};
    for (int k = 0; k < COUNT_OF(forms); k++) {
        note("%s", forms[k]);
        write_text("q.csv", forms[k]);
        CHECK_NEAR(NUMBER(solve(with_table(", column: load", "5")), "max"), 5, 1e-12);
    }
    write_text("q.csv", "0,0\n1.5,2.5\n4,0\n");
    CHECK_NEAR(NUMBER(solve(with_table("", "5")), "max"), 5, 1e-12);
}

TEST(a_bad_table_is_refused_with_its_line)
{
    static const char *const bad[][2] = {
        {"", "q.csv: the table is empty"},
        {"time,load\n", "no rows"},
        {"time\n0\n", "a column of times and one of values"},
        {"time,lode\n0,1\n", "no column \"load\""},
        {"time,load,load\n0,1,2\n", "more than one column \"load\""},
        {"time,load\n0,1\n2,1\n1,1\n", "q.csv:4: the time 1 follows 2"},
        {"time,load\n0,1\n2,\n", "q.csv:3: the value in column 2 is missing"},
        {"time,load\n0,#N/A\n", "q.csv:2: the value \"#N/A\""},
        {"time,load\n#N/A,1\n1,1\n", "q.csv:2: the time \"#N/A\""},
        {"time,load\n0,1e999\n", "q.csv:2: the value"},
        {"time,load\n2020-01-01,1\n", "from the start of the run"},
        {"time,load\n0,1,5\n", "a decimal comma needs quotes"},
        {"time,load\n0,\"1,500\"\n", "q.csv:2: \"1,500\" may have a decimal mark or a separator"},
        {"time;load\n0;0,5\n1.000;1\n", "q.csv:3: \"1.000\" may have"},
        {"time;load\n0;1.500\n", "q.csv:2: \"1.500\" may have"},
        {"time;load\n0;1.234,5\n", "separator of thousands"},
        {"time,load\n0,\"1\n", "not closed"}};
    for (int k = 0; k < COUNT_OF(bad); k++) {
        write_text("q.csv", bad[k][0]);
        CHECK_CONTAINS(refusal(with_table(", column: load", "1"), BW_ERROR_INPUT), bad[k][1]);
    }
    write_text("q.csv", "time,a,b\n0,1,2\n");
    CHECK_CONTAINS(refusal(with_table("", "1"), BW_ERROR_INPUT), "which has: a, b");
    CHECK_CONTAINS(refusal(with_table(", column: a, between: step", "1"), BW_ERROR_INPUT), "steps");
}

TEST(a_table_that_ends_early_holds_its_value_with_a_warning)
{
    write_text("q.csv", "time,q\n0,0\n1,0\n1,2\n2,4\n");
    const bw_report *summary = solve(with_table("", "3"));
    CHECK_NEAR(NUMBER(summary, "max"), 7, 1e-12);
    CHECK_CONTAINS(warnings_of(summary), "runs from t = 0 to 2");
    CHECK(!*warnings_of(solve(with_table("", "2"))));
}

TEST(a_checkpoint_knows_its_tables_by_their_values)
{
    const char *yaml = text_of("%s\noutput: {checkpoint: 0, picture: false}", with_table("", "1"));
    write_text("q.csv", "time,q\n0,0\n1,2\n");
    CHECK_OK(bw_simulation_run(start(yaml), "out", 0, NULL, NULL));
    write_text("q.csv", "t;q\r\n0;0\r\n1;2,0\r\n");
    CHECK_OK(bw_simulation_run(start(yaml), "out", BW_RUN_RESUME, NULL, NULL));
    write_text("q.csv", "time,q\n0,0\n1,3\n");
    CHECK(bw_simulation_run(start(yaml), "out", BW_RUN_RESUME, NULL, NULL) == BW_ERROR_INPUT);
}
