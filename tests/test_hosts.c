/* How ranks come together: under a launcher, within a host program, or with different inputs. */
#include "mpirun.h"
#include "support.h"

#define LINE "mesh: {box: [[0, 1]], cells: 20}\ntime: {end: 0.1}\n"

static void run_host(const char *use, int ranks)
{
    const outcome result =
        shell(MPIRUN " -n %d \"$(dirname \"$(readlink .bin/barywind)\")/mpi-host\" %s", ranks, use);
    CHECK(result.status == 0 && strlen(result.out) == (size_t)ranks * strlen("done\n"));
}

TEST(a_context_joins_after_another_has_ended)
{
    run_host("again", 2);
}

TEST(the_host_may_finalise_first)
{
    run_host("finalise", 2);
}

TEST(the_child_of_an_mpi_program_runs_alone)
{
    write_text("case.yaml", LINE);
    run_host("children", 2);
}

TEST(a_host_gives_its_own_communicators)
{
    run_host("communicators", 5);
}

TEST(ranks_that_make_different_calls_are_refused)
{
    run_host("disagree", 2);
}

/* Each rank starts in a directory of its own, below a script that must not be taken for an MPI program. */
static outcome run_apart(const char *changes, const char *more)
{
    write_text("case.yaml",
               "mesh: m.msh.gz\nvelocity: {file: v.vtu, field: U}\ndiffusivity: 0.1\ntime: {end: 1e-4}\n"
               "output: {picture: false}");
    return shell("rm -rf 0 1 out; mkdir 0; cp case.yaml 0; cp " DISC " 0/m.msh.gz; cp " DATA(
                     "fields/ascii.vtu") " 0/v.vtu; cp -r 0 1; (cd 1; %s); run='barywind run case.yaml --out "
                                         "../out --device cpu --json';" MPIRUN
                                         " -n 1 sh -c \"cd 0; $run; exit \\$?\" : -n 1 sh -c \"cd 1; $run "
                                         "%s; exit \\$?\"",
                 changes, more);
}

TEST(ranks_with_different_inputs_are_refused_by_name)
{
    static const char *const differences[][3] = {
        {"sed -i s/0.1/0.2/ case.yaml", "", "`diffusivity` is 0.2 on rank 1, but 0.1 on rank 0"},
        {":", "--set source=1", "rank 1 sets `source`, while rank 0 makes a simulation"},
        {":", "--out other", "rank 1 writes the results in other, while rank 0 writes the results in ../out"},
        {"cp " CUBE " m.msh.gz", "", "m.msh.gz: ranks 0 and 1 were given different mesh files"},
        {"sed -i 's/1 0.5 1/1 0.6 1/' v.vtu", "", "v.vtu: ranks 0 and 1 were given different field files"}};
    const outcome copies = run_apart("mv m.msh.gz n.msh.gz; sed -i s/m.msh/n.msh/ case.yaml", "--threads 1");
    CHECK(copies.status == 0 && json_number(parse_json(copies.out), "ranks") == 2);
    for (int k = 0; k < COUNT_OF(differences); k++) {
        const outcome result = run_apart(differences[k][0], differences[k][1]);
        CHECK(result.status == 2 && !exists("out"));
        CHECK_CONTAINS(result.err, differences[k][2]);
    }
}

TEST(tasks_of_a_plain_srun_are_told_how_to_join)
{
    static const struct {
        const char *variables;
        bool warns;
    } launches[] = {{"SLURM_NTASKS=4 SLURM_PROCID=0 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4", true},
                    {"SLURM_NTASKS=4 SLURM_PROCID=3", true},
                    {"SLURM_NTASKS=4 SLURM_PROCID=0", false}, /* the batch script itself */
                    {"SLURM_NTASKS=4 SLURM_PROCID=0 SLURM_STEP_ID=4294967290", false},
                    {"SLURM_NTASKS=4 SLURM_STEP_ID=1 SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", false},
                    {"SLURM_STEP_NUM_TASKS=4 OMPI_COMM_WORLD_SIZE=1", false},
                    {"SLURM_STEP_NUM_TASKS=4 BARYWIND_ALONE=1", false},
                    {"OMPI_COMM_WORLD_SIZE=4 BARYWIND_ALONE=1", false}};
    write_text("case.yaml", LINE);
    for (int k = 0; k < COUNT_OF(launches); k++) {
        const outcome result = shell("unset ${!SLURM_*}; %s barywind check case.yaml --device cpu --json",
                                     launches[k].variables);
        CHECK(result.status == 0 && json_number(parse_json(result.out), "ranks") == 1);
        CHECK(launches[k].warns ? strstr(result.err, "srun --mpi=pmix") != NULL : !*result.err);
    }
}

TEST(a_rank_that_goes_on_after_rank_0_has_finished_says_so)
{
    write_text("case.yaml", LINE);
    const outcome result = shell("run='barywind converge case.yaml --device cpu --levels';" MPIRUN
                                 " -n 1 sh -c \"$run 2; true\" : -n 1 sh -c \"$run 3; echo status \\$?\"");
    CHECK_CONTAINS(result.out, "status 2");
    CHECK_CONTAINS(result.err, "rank 1 sets `mesh.refine`, while rank 0 has finished");
}
