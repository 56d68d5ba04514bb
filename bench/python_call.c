/* Prints the seconds that it takes to reach a case's end in so many calls:  python_call YAML CALLS */
#include <barywind/barywind.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **argument)
{
    bw_context *context = count == 3 ? bw_context_create() : NULL;
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    if (!context)
        return 2;
    bool works = bw_context_set_threads(context, 1) == BW_OK &&
                 bw_case_parse(context, argument[1], &description) == BW_OK &&
                 bw_simulation_create(description, "cpu", &simulation) == BW_OK;
    const long calls = strtol(argument[2], NULL, 10);
    const double step = works ? bw_simulation_end(simulation) / (double)calls : 0, start = now();
    for (long k = 1; works && k <= calls; k++)
        works = bw_simulation_advance(simulation, (double)k * step) == BW_OK;
    if (works)
        printf("%.9f\n", now() - start);
    else
        (void)fprintf(stderr, "%s\n", bw_context_message(context));
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    bw_context_destroy(context);
    return !works;
}
