/* A program that embeds the library and uses MPI itself, in the way that its first argument names.
 * test_hosts.c runs it on several ranks. It prints "done" if all was as it should be. */
#include "barywind/barywind.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bw_context *context;

static void require(bool holds, const char *what, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: %s; the latest message is: %s\n", line, what,
            context ? bw_context_message(context) : "");
    exit(1);
}

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define REFUSED(call, words) REQUIRE((call) == BW_ERROR_INPUT && strstr(bw_context_message(context), words))

static void renew_context(void)
{
    bw_context_destroy(context);
    context = bw_context_create();
    REQUIRE(context && bw_context_set_threads(context, 1) == BW_OK);
}

/* A closed line of length 1 with a uniform source, so that at t = 1 its mass is that source. */
static bw_simulation *simulate(int source)
{
    char yaml[160];
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    snprintf(yaml, sizeof yaml, "mesh: {box: [[0, 1]], cells: 40}\nsource: %d\ntime: {end: 1, steps: 2}",
             source);
    REQUIRE(bw_case_parse(context, yaml, &description) == BW_OK);
    REQUIRE(bw_simulation_create(description, "cpu", &simulation) == BW_OK);
    bw_case_destroy(description);
    return simulation;
}

static void finish(bw_simulation *simulation, int source, int ranks)
{
    bw_report *summary = NULL;
    REQUIRE(bw_simulation_advance(simulation, 1) == BW_OK &&
            bw_simulation_summary(simulation, &summary) == BW_OK);
    REQUIRE(bw_report_number(summary, "ranks") == ranks &&
            fabs(bw_report_number(summary, "mass.final") - source) < 1e-13);
    bw_report_destroy(summary);
    bw_simulation_destroy(simulation);
}

/* The host leaves MPI to the library. */
static void join_again_and_again(void)
{
    REFUSED(bw_context_join_communicator(context, 0), "has not been initialised");
    for (int round = 1; round <= 3; round++) {
        renew_context();
        REQUIRE(bw_context_join_ranks(context) == BW_OK);
        finish(simulate(round), round, 2);
    }
}

static void finalise_first(void)
{
    MPI_Init(NULL, NULL);
    REQUIRE(bw_context_join_ranks(context) == BW_OK);
    bw_simulation *simulation = simulate(1);
    REQUIRE(bw_simulation_advance(simulation, 0.5) == BW_OK);
    MPI_Finalize();
    REFUSED(bw_simulation_advance(simulation, 1), "finalised");
    bw_simulation_destroy(simulation);
    renew_context();
    REFUSED(bw_context_join_ranks(context), "finalised");
    finish(simulate(1), 1, 1);
}

static void start_children(void)
{
    static const char command[] = "barywind check case.yaml --json --device cpu | grep -q '\"ranks\": 1'";
    MPI_Init(NULL, NULL);
    REQUIRE(system(command) == 0); // NOLINT(cert-env33-c)
    MPI_Finalize();
    REQUIRE(system(command) == 0); // NOLINT(cert-env33-c)
}

/* Of five ranks, two pairs and a single one each solve a problem of their own. */
static void give_communicators(void)
{
    MPI_Comm group = MPI_COMM_NULL;
    int rank = 0;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank / 2, rank, &group);
    REFUSED(bw_context_join_communicator(context, MPI_Comm_c2f(MPI_COMM_NULL)), "null");
    REQUIRE(bw_context_join_communicator(context, MPI_Comm_c2f(group)) == BW_OK);
    MPI_Comm_free(&group);
    if (rank < 4)
        REFUSED(bw_context_join_communicator(context, MPI_Comm_c2f(MPI_COMM_WORLD)), "already joined");
    REQUIRE(bw_context_rank(context) == rank % 2);
    finish(simulate(1 + rank / 2), 1 + rank / 2, rank < 4 ? 2 : 1);
    renew_context();
    MPI_Barrier(MPI_COMM_WORLD); /* MPI is still the host's */
    MPI_Finalize();
}

static void disagree(void)
{
    bw_case *description = NULL;
    bw_simulation *early = simulate(1), *none = NULL;
    REQUIRE(bw_context_join_ranks(context) == BW_OK);
    const int rank = bw_context_rank(context);
    REFUSED(bw_simulation_advance(early, 1), "before its context joined");
    bw_simulation_destroy(early);
    REQUIRE(bw_case_parse(context, "time: {end: 1}", &description) == BW_OK);
    REQUIRE(bw_case_set_mesh(description, 1, 2, (double[6]){1 + rank}, 1, (int64_t[]){0, 1}) == BW_OK);
    REFUSED(bw_simulation_create(description, "cpu", &none), "different meshes in arrays");
    bw_case_destroy(description);
    bw_simulation *simulation = simulate(3);
    REFUSED(bw_simulation_advance(simulation, 1 + rank),
            "rank 1 advances to t = 2, while rank 0 advances to t = 1");
    finish(simulation, 3, 2);
    if (rank == 0)
        REFUSED(bw_case_parse(context, "", &description), "rank 1 has finished");
}

int main(int count, char **words)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } uses[] = {{"again", join_again_and_again},
                {"finalise", finalise_first},
                {"children", start_children},
                {"communicators", give_communicators},
                {"disagree", disagree}};
    renew_context();
    for (size_t k = 0; k < sizeof uses / sizeof *uses; k++)
        if (count == 2 && strcmp(words[1], uses[k].name) == 0) {
            uses[k].run();
            puts("done");
        }
    bw_context_destroy(context);
    return 0;
}
