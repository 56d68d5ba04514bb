/* How finely a case asks to be solved, and how much finer its mesh could be made. */
#include "host/base/cgroups.h"
#include "host/results/simulation.h"

/* As far as loading the mesh would allow, which assumes the least memory that any run needs. */
static int most_refinements(const bw_simulation *s, double bytes_for_a_rank)
{
    const double most = fmin(BW_MOST_CELLS, bytes_for_a_rank / BW_BYTES_PER_CELL),
                 now = (double)s->survey.cells / bw_ranks(s->pool.context);
    return s->problem.mesh.refine + (int)fmax(0, floor(log2(most / now) / s->mesh.dimension));
}

bw_status bw_report_resolution(const bw_simulation *s, bw_node *root)
{
    bw_context *context = s->pool.context;
    const bw_time_spec *time = &s->problem.time;
    const double limit = fmin(bw_memory_limit(), bw_memory_quota(BW_OWN_CGROUPS, BW_CGROUP_ROOT));
    double tightest[] = {(double)context->peak_bytes, -limit / bw_ranks_on_node(context)};
    BW_TRY(bw_comm_reduce(context, BW_GREATEST, tightest, 2));
    bw_node *resolution = bw_add(root, "resolution", BW_MAP);
    bw_add_number(resolution, "refine", s->problem.mesh.refine);
    if (!time->steady)
        bw_add_number(resolution, "tolerance", time->tolerance);
    if (time->dt > 0)
        bw_add_number(resolution, "dt", time->dt);
    if (time->cfl > 0)
        bw_add_number(resolution, "cfl", time->cfl);
    if (s->problem.output.every > 0)
        bw_add_number(resolution, "every", s->problem.output.every);
    bw_add_number(resolution, "most_refine", most_refinements(s, -tightest[1]));
    bw_add_number(resolution, "refined_bytes", ldexp(tightest[0], s->mesh.dimension));
    bw_add_number(resolution, "limit_bytes", -tightest[1]);
    return BW_OK;
}
