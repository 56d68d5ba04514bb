/* The tables of a run, history.csv and rates.csv. With the key `species`, each one's columns start with its
 * name. */
#include "host/results/outputs.h"

#include <string.h>

/* A name that starts like a formula gets an apostrophe, so that a spreadsheet shows it as text. */
static void append_column(bw_text *line, const bw_species *species, const char *prefix, const char *name)
{
    const bool named = species->domain->problem->names_species;
    const bool quoted = strpbrk(name, ",;\"\r\n\t"),
               formula = !named && !*prefix && *name && strchr("=+-@\t\r", *name);
    bw_text_printf(line, ",%s%s%s%s%s", quoted ? "\"" : "", formula ? "'" : "",
                   named ? species->spec->name : "", named ? "." : "", prefix);
    for (; *name; name++)
        bw_text_append(line, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
    bw_text_printf(line, "%s", quoted ? "\"" : "");
}

static const char *const own_columns[] = {"time",     "min",        "max",    "mass", "source",
                                          "reaction", "divergence", "defect", NULL};
enum { LEADING = 6 }; /* of those, from min on; the last only in the advective form */

static int leading_columns(const bw_species *species)
{
    return LEADING - !species->terms.volume.divergence;
}

int bw_columns_before_probes(const bw_species *species)
{
    return leading_columns(species) + species->boundary.account_count + species->spec->point_count + 1;
}

static void name_columns(const bw_species *species, bw_text *line)
{
    const bw_output_spec *output = &species->domain->problem->output;
    for (int k = 0; k < leading_columns(species); k++)
        append_column(line, species, "", own_columns[1 + k]);
    for (int account = 0; account < species->boundary.account_count; account++)
        append_column(line, species, "boundary:", species->boundary.account[account]);
    for (int k = 0; k < species->spec->point_count; k++)
        append_column(line, species, "point:", species->spec->point[k].at.name);
    append_column(line, species, "", "defect");
    for (int k = 0; k < output->probe_count; k++) {
        const char *name = output->probe[k].name;
        append_column(line, species,
                      bw_find_name(name, own_columns) >= 0 || strchr(name, ':') ? "probe:" : "", name);
    }
}

void bw_history_header(const bw_simulation *s, bw_text *line)
{
    bw_text_printf(line, "time");
    BW_EACH_SPECIES (species, &s->model)
        name_columns(species, line);
    bw_text_printf(line, "\n");
}

static void append_numbers(bw_text *line, const double *values, int count)
{
    for (int k = 0; k < count; k++)
        bw_text_printf(line, ",%s", bw_exact(values[k]).text);
}

static void append_history(const bw_simulation *s, const bw_state *state, bw_text *history)
{
    const bw_species *species = state->scheme->species;
    const double leading[] = {state->least,  state->most,     state->mass,
                              state->source, state->reaction, state->divergence};
    append_numbers(history, leading, leading_columns(species));
    append_numbers(history, state->boundary, species->boundary.account_count + species->spec->point_count);
    append_numbers(history, &state->defect, 1);
    append_numbers(history, state->probe, s->problem.output.probe_count);
}

static bw_status record_species(bw_outputs *outputs, bw_scheme *scheme, bw_text *line)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_rate_table *table = &outputs->rates;
    const int accounts = scheme->species->boundary.account_count;
    bw_boundary_rate *rate = NULL;
    bw_state state;
    BW_TRY(bw_measure(&scratch, s, scheme, &state));
    BW_TRY(bw_measure_rates(&scratch, s, &state, &rate));
    BW_RESERVE(&outputs->pool, table->entry, table->count + bw_rate_columns(s) + 1);
    for (int account = 0; account < accounts; account++)
        table->entry[table->count + bw_number_of(scheme) * (int64_t)accounts + account] =
            (bw_rate_entry){rate[account], s->stepper.at.time};
    append_history(s, &state, line);
    return BW_OK;
}

/* A failure leaves no part of a row. */
bw_status bw_tables_record(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_text line = {.pool = &scratch};
    BW_EACH_SCHEME (scheme, &s->scheme)
        BW_TRY(record_species(outputs, scheme, &line));
    BW_TRY(line.status);
    BW_TRY(bw_warn_of_mixing(s));
    BW_TRY(bw_warn_of_roots(s));
    if (outputs->history.size == 0)
        bw_history_header(s, &outputs->history);
    bw_text_printf(&outputs->history, "%s%s\n", bw_exact(s->stepper.at.time).text, line.data);
    outputs->rates.count += bw_rate_columns(s);
    return outputs->history.status;
}

/* A mesh without a boundary has no rates. */
static bw_status write_rates(bw_outputs *outputs)
{
    const bw_model *model = &outputs->simulation->model;
    const int columns = bw_rate_columns(outputs->simulation);
    bw_rate_table *table = &outputs->rates;
    bw_text *text = &table->text;
    if (columns == 0)
        return BW_OK;
    if (text->size == 0) {
        bw_text_printf(text, "time");
        BW_EACH_SPECIES (species, model)
            for (int k = 0; k < 3 * species->boundary.account_count; k++)
                append_column(text, species, (const char *[]){"flow:", "flux:", "mean:"}[k % 3],
                              species->boundary.account[k / 3]);
        bw_text_printf(text, "\n");
    }
    for (; table->listed < table->count; table->listed++) {
        const bw_rate_entry *entry = &table->entry[table->listed];
        if (table->listed % columns == 0)
            bw_text_printf(text, "%s", bw_exact(entry->time).text);
        append_numbers(text, (double[]){entry->rate.flow, entry->rate.flux, entry->rate.mean}, 3);
        if ((table->listed + 1) % columns == 0)
            bw_text_printf(text, "\n");
    }
    return bw_write_file(outputs->directory, BW_RATES_NAME, text);
}

bw_status bw_tables_write(bw_outputs *outputs)
{
    BW_TRY(bw_write_file(outputs->directory, "history.csv", &outputs->history));
    return write_rates(outputs);
}
