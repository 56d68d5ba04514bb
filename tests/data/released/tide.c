/* A program with a flow of its own drives barywind: a tide moves a spill up and down a channel. */
#include <barywind/barywind.h>

#include <math.h>
#include <stdio.h>

enum { POINTS = 201, CELLS = POINTS - 1, EXCHANGES = 40 };
#define PERIOD 2.0

#define TRY(call)                         \
    do {                                  \
        const bw_status outcome = (call); \
        if (outcome != BW_OK)             \
            return outcome;               \
    } while (0)

static bw_status describe(bw_context *context, bw_case **channel)
{
    double points[POINTS][3] = {{0}};
    int64_t cells[CELLS][2];
    for (int k = 0; k < CELLS; k++) {
        points[k + 1][0] = (k + 1.0) / CELLS;
        cells[k][0] = k;
        cells[k][1] = k + 1;
    }
    TRY(bw_case_parse(context, "{initial: abs(x - 0.6) < 0.1, diffusivity: 1e-4, time: {end: 2}}", channel));
    TRY(bw_case_set_mesh(*channel, 1, POINTS, points[0], CELLS, cells[0]));
    return bw_case_add_boundary(*channel, "sea", 1, (int64_t[]){CELLS});
}

static bw_status drive(bw_simulation *simulation)
{
    double velocity[POINTS][3] = {{0}};
    for (int k = 0; k < EXCHANGES; k++) {
        for (int point = 0; point < POINTS; point++)
            velocity[point][0] = 0.6 * sin(2 * acos(-1) * (k + 0.5) / EXCHANGES);
        TRY(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity[0], 3 * (int64_t)POINTS));
        TRY(bw_simulation_advance(simulation, PERIOD * (k + 1) / EXCHANGES));
    }
    bw_report *summary = NULL;
    TRY(bw_simulation_summary(simulation, &summary));
    printf("of %.4f, %.4f is left and %.4f went to sea\n", bw_report_number(summary, "mass.initial"),
           bw_report_number(summary, "mass.final"), -bw_report_number(summary, "mass.boundary.sea"));
    bw_report_destroy(summary);
    return BW_OK;
}

int main(void)
{
    bw_context *context = bw_context_create();
    bw_case *channel = NULL;
    bw_simulation *simulation = NULL;
    bw_status status = context ? describe(context, &channel) : BW_ERROR_MEMORY;
    if (status == BW_OK)
        status = bw_simulation_create(channel, "auto", &simulation);
    if (status == BW_OK)
        status = drive(simulation);
    if (status != BW_OK)
        fprintf(stderr, "error: %s\n", bw_context_message(context));
    bw_simulation_destroy(simulation);
    bw_case_destroy(channel);
    bw_context_destroy(context);
    return status != BW_OK;
}
