/* The picture of the probes and the outlets over time. */
#include "host/results/outputs.h"

#include <string.h>

/* An outlet is a boundary through which at least this part of the greatest flow leaves at some output. */
#define OUTLET_SHARE 1e-3

static int first_probe_column(const bw_model *model, const bw_species *species)
{
    int column = 1 + bw_columns_before_probes(species);
    for (const bw_species *earlier = model->species; earlier < species; earlier++)
        column += bw_columns_before_probes(earlier) + model->domain.problem->output.probe_count;
    return column;
}

/* The history alone has the probes from before a restart. */
static bw_status add_probes(bw_pool *pool, const bw_outputs *outputs, const bw_species *species,
                            bw_curve *curve)
{
    const bw_output_spec *spec = &outputs->simulation->problem.output;
    bw_text header = {.pool = pool};
    bw_history_header(outputs->simulation, &header);
    BW_TRY(header.status);
    const char *line = outputs->history.data + header.size;
    const int first = first_probe_column(&outputs->simulation->model, species);
    int rows = 0;
    for (const char *end = line; (end = strchr(end, '\n')); end++)
        rows++;
    double *time = NULL, *value = NULL;
    BW_NEW(pool, time, rows);
    BW_NEW(pool, value, (size_t)rows * (size_t)spec->probe_count);
    for (int row = 0; row < rows; row++) {
        const char *end = strchr(line, '\n'), *comma = line;
        bw_scan_double(line, &time[row]);
        for (int k = 1 - first;
             k < spec->probe_count && (comma = memchr(comma + 1, ',', (size_t)(end - comma))); k++)
            if (k >= 0)
                bw_scan_double(comma + 1, &value[(size_t)k * (size_t)rows + (size_t)row]);
        line = end + 1;
    }
    for (int k = 0; k < spec->probe_count; k++)
        curve[k] = (bw_curve){spec->probe[k].name, "probe", rows, time, value + (size_t)k * (size_t)rows};
    return BW_OK;
}

static bw_status add_outlets(bw_pool *pool, const bw_outputs *outputs, const bw_species *species,
                             double throughput, bw_curve *curve, int *count)
{
    const bw_boundary *boundary = &species->boundary;
    const int columns = bw_rate_columns(outputs->simulation),
              first = (int)(species - outputs->simulation->model.species) * boundary->account_count;
    const bw_rate_table *table = &outputs->rates;
    for (int64_t k = 0; k < table->count; k++)
        throughput = fmax(throughput, fabs(table->entry[k].rate.flow));
    for (int account = 0; account < boundary->account_count; account++) {
        const int rows = (int)(table->count / columns);
        double *time = NULL, *mean = NULL;
        bool leaves = false;
        BW_NEW(pool, time, rows);
        BW_NEW(pool, mean, rows);
        for (int row = 0; row < rows; row++) {
            const bw_rate_entry *entry = &table->entry[(int64_t)row * columns + first + account];
            time[row] = entry->time;
            mean[row] = entry->rate.mean;
            leaves |= -entry->rate.flow > OUTLET_SHARE * throughput;
        }
        if (leaves)
            curve[(*count)++] = (bw_curve){boundary->account[account], "outlet", rows, time, mean};
    }
    return BW_OK;
}

bw_status bw_draw_history(bw_outputs *outputs, const bw_species *species)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_curve *curve = NULL;
    double throughput = 0;
    int count = 0;
    if (s->problem.time.steady)
        return BW_OK;
    BW_TRY(bw_measure_throughput(s, &throughput));
    if (bw_rank(scratch.context) != 0)
        return BW_OK;
    BW_NEW(&scratch, curve, s->problem.output.probe_count + s->model.species->boundary.account_count);
    BW_TRY(add_outlets(&scratch, outputs, species, throughput, curve, &count));
    BW_TRY(add_probes(&scratch, outputs, species, curve + count));
    count += s->problem.output.probe_count;
    return count > 0
               ? outputs->picture_format->write_plot(scratch.context, outputs->directory,
                                                     s->problem.names_species ? species->spec->name : NULL,
                                                     curve, count)
               : BW_OK;
}
