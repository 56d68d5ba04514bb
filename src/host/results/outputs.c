#include "host/results/outputs.h"

#include <string.h>
#include <unistd.h>

/* The index files are rewritten whole, so with many outputs they get only this share of the time. */
#define INDEX_PATIENCE 20

/* A name that starts like a formula gets an apostrophe, so that a spreadsheet shows it as text. */
static void append_column(bw_text *line, const char *prefix, const char *name)
{
    const bool quoted = strpbrk(name, ",;\"\r\n\t"), formula = !*prefix && *name && strchr("=+-@\t\r", *name);
    bw_text_printf(line, ",%s%s%s", quoted ? "\"" : "", formula ? "'" : "", prefix);
    for (; *name; name++)
        bw_text_append(line, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
    bw_text_printf(line, "%s", quoted ? "\"" : "");
}

void bw_history_header(const bw_simulation *s, bw_text *line)
{
    static const char *const taken[] = {"time",     "min",        "max",    "mass", "source",
                                        "reaction", "divergence", "defect", NULL};
    bw_text_printf(line, "time,min,max,mass,source,reaction%s",
                   s->model.species->terms.volume.divergence ? ",divergence" : "");
    for (int account = 0; account < s->model.species->boundary.account_count; account++)
        append_column(line, "boundary:", s->model.species->boundary.account[account]);
    for (int k = 0; k < s->problem.species->point_count; k++)
        append_column(line, "point:", s->problem.species->point[k].at.name);
    bw_text_printf(line, ",defect");
    for (int k = 0; k < s->problem.output.probe_count; k++) {
        const char *name = s->problem.output.probe[k].name;
        append_column(line, bw_find_name(name, taken) >= 0 || strchr(name, ':') ? "probe:" : "", name);
    }
    bw_text_printf(line, "\n");
}

static void append_numbers(bw_text *line, const double *values, int count)
{
    for (int k = 0; k < count; k++)
        bw_text_printf(line, ",%s", bw_exact(values[k]).text);
}

static void append_history(const bw_simulation *s, const bw_state *state, bw_text *history)
{
    const double leading[] = {state->least,  state->most,     state->mass,
                              state->source, state->reaction, state->divergence};
    if (history->size == 0)
        bw_history_header(s, history);
    bw_text_printf(history, "%s", bw_exact(s->stepper.at.time).text);
    append_numbers(history, leading, BW_COUNT(leading) - !s->model.species->terms.volume.divergence);
    append_numbers(history, state->boundary,
                   s->model.species->boundary.account_count + s->problem.species->point_count);
    append_numbers(history, &state->defect, 1);
    append_numbers(history, state->probe, s->problem.output.probe_count);
    bw_text_printf(history, "\n");
}

static bw_status record_rates(bw_outputs *outputs, const bw_state *state)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_rate_table *table = &outputs->rates;
    const int accounts = s->model.species->boundary.account_count;
    bw_boundary_rate *rate = NULL;
    BW_TRY(bw_measure_rates(&scratch, s, state, &rate));
    BW_RESERVE(&outputs->pool, table->entry, table->count + accounts + 1);
    for (int account = 0; account < accounts; account++)
        table->entry[table->count++] = (bw_rate_entry){rate[account], s->stepper.at.time};
    return BW_OK;
}

/* A mesh without a boundary has no rates. */
static bw_status write_rates(bw_outputs *outputs)
{
    const bw_boundary *boundary = &outputs->simulation->model.species->boundary;
    bw_rate_table *table = &outputs->rates;
    bw_text *text = &table->text;
    if (boundary->account_count == 0)
        return BW_OK;
    if (text->size == 0) {
        bw_text_printf(text, "time");
        for (int k = 0; k < 3 * boundary->account_count; k++)
            append_column(text, (const char *[]){"flow:", "flux:", "mean:"}[k % 3], boundary->account[k / 3]);
        bw_text_printf(text, "\n");
    }
    for (; table->listed < table->count; table->listed++) {
        const bw_rate_entry *entry = &table->entry[table->listed];
        if (table->listed % boundary->account_count == 0)
            bw_text_printf(text, "%s", bw_exact(entry->time).text);
        append_numbers(text, (double[]){entry->rate.flow, entry->rate.flux, entry->rate.mean}, 3);
        if ((table->listed + 1) % boundary->account_count == 0)
            bw_text_printf(text, "\n");
    }
    return bw_write_file(outputs->directory, BW_RATES_NAME, text);
}

static void *write_frame(void *argument)
{
    bw_outputs *outputs = argument;
    bw_frame_writer *writer = &outputs->writer;
    writer->status = outputs->frame_format->write_frame(&writer->context, outputs->directory, &writer->part);
    atomic_store(&writer->done, true);
    return NULL;
}

static bw_status join_writer(bw_outputs *outputs)
{
    bw_frame_writer *writer = &outputs->writer;
    if (writer->threaded)
        pthread_join(writer->thread, NULL);
    writer->pending = writer->threaded = false;
    return writer->status;
}

static bw_status list_frame(bw_outputs *outputs)
{
    bw_context *context = outputs->pool.context;
    if (join_writer(outputs) != BW_OK)
        return BW_FAIL(context, outputs->writer.status, "%s", outputs->writer.context.message);
    BW_TRY(bw_comm_agree(context));
    if (bw_ranks(context) > 1 && bw_rank(context) == 0 && outputs->frame_format->join_parts)
        BW_TRY(outputs->frame_format->join_parts(context, outputs->directory, &outputs->writer.part));
    outputs->frame[outputs->frame_count++] = (bw_frame){outputs->writer.part.time, bw_ranks(context)};
    outputs->index_is_stale = true;
    return BW_OK;
}

static bw_status write_index(bw_outputs *outputs)
{
    bw_context *context = outputs->pool.context;
    const double start = bw_seconds();
    if (bw_rank(context) != 0 || !outputs->index_is_stale)
        return BW_OK;
    BW_TRY(bw_write_file(outputs->directory, "history.csv", &outputs->history));
    BW_TRY(write_rates(outputs));
    if (outputs->frame_count > 0 && outputs->frame_format->write_index)
        BW_TRY(outputs->frame_format->write_index(context, outputs->directory, outputs->frame,
                                                  outputs->frame_count));
    outputs->index_is_stale = false;
    outputs->index_due = start + INDEX_PATIENCE * (bw_seconds() - start);
    return BW_OK;
}

bw_status bw_outputs_settle(bw_outputs *outputs, bool now)
{
    double written = outputs->writer.pending && (now || atomic_load(&outputs->writer.done));
    BW_TRY(bw_comm_reduce(outputs->pool.context, BW_LEAST, &written, 1));
    if (written != 0)
        BW_TRY(list_frame(outputs));
    if (now || bw_seconds() >= outputs->index_due)
        BW_TRY(write_index(outputs));
    return bw_comm_agree(outputs->pool.context);
}

/* Where the solution jumps between cells, each point is one of its own. */
static bw_status build_whole_figure(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    const bw_display *display = &outputs->simulation->display;
    const bw_mesh *mesh = display->domain->mesh;
    const bw_index count = display->figure.point_count;
    int64_t *key = NULL, before = 0, total = 0;
    BW_NEW(&scratch, key, count);
    BW_TRY(bw_comm_offset(scratch.context, count, &before, &total));
    for (bw_index k = 0; k < count; k++)
        key[k] = display->domain->nodes.on_facets ? before + k
                                                  : mesh->key[display->source ? display->source[k] : k];
    BW_TRY(bw_whole_figure_build(&outputs->pool, &display->figure, key, &outputs->whole));
    outputs->whole.figure.map = mesh->map.used ? &mesh->map : NULL;
    return BW_OK;
}

/* The display must show the present state. */
static bw_status figure_to_write(bw_outputs *outputs, const bw_figure **figure)
{
    const bw_figure *own = &outputs->simulation->display.figure;
    *figure = outputs->frame_format->keep_frames ? &outputs->whole.figure : own;
    if (*figure == own)
        return BW_OK;
    if (!outputs->whole.built)
        BW_TRY(build_whole_figure(outputs));
    return bw_whole_figure_update(outputs->pool.context, own, &outputs->whole);
}

bw_status bw_outputs_record(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_frame_writer *writer = &outputs->writer;
    bw_state state;
    if (writer->pending)
        BW_TRY(list_frame(outputs));
    BW_TRY(bw_measure(&scratch, s, &state));
    BW_TRY(record_rates(outputs, &state));
    append_history(s, &state, &outputs->history);
    BW_TRY(outputs->history.status);
    outputs->index_is_stale = true;
    if (!s->problem.output.fields)
        return BW_OK;
    BW_RESERVE(&outputs->pool, outputs->frame, outputs->frame_count + 1);
    BW_TRY(bw_display_show(&s->display, 0, state.u));
    const bw_figure *figure = NULL;
    BW_TRY(figure_to_write(outputs, &figure));
    writer->part = (bw_frame_part){.figure = figure,
                                   .time = s->stepper.at.time,
                                   .frame = outputs->frame_count,
                                   .rank = bw_rank(scratch.context),
                                   .ranks = bw_ranks(scratch.context)};
    writer->pending = true;
    atomic_store(&writer->done, false);
    writer->threaded = pthread_create(&writer->thread, NULL, write_frame, outputs) == 0;
    if (!writer->threaded)
        write_frame(outputs);
    return BW_OK;
}

static bw_status draw(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_state state;
    BW_TRY(bw_measure(&scratch, s, &state));
    if (!outputs->writer.pending) /* else the figure holds the last state already, and is being read */
        BW_TRY(bw_display_show(&s->display, 0, state.u));
    const bw_picture picture = {&s->display.figure, s->survey.low,
                                s->survey.high,     state.least,
                                state.most,         s->problem.time.steady ? NAN : s->stepper.at.time};
    BW_TRY(outputs->picture_format->write_picture(scratch.context, outputs->directory, &picture));
    return bw_draw_history(outputs);
}

bw_status bw_outputs_finish(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    const double start = bw_seconds();
    bw_report *summary = NULL;
    bw_text json = {.pool = &scratch};
    if (s->problem.output.picture)
        BW_TRY(draw(outputs));
    BW_TRY(bw_outputs_settle(outputs, true));
    s->seconds.output += bw_seconds() - start;
    BW_TRY(bw_make_report(s, bw_fill_summary, &summary));
    bw_text_printf(&json, "%s", summary->tree->json);
    s->peak_bytes = bw_node_at_path(summary, "memory.host_bytes")->number;
    bw_tree_destroy(summary->tree);
    return bw_rank(scratch.context) == 0 ? bw_write_file(outputs->directory, "summary.json", &json) : BW_OK;
}

void bw_outputs_close(bw_outputs *outputs)
{
    bw_context *context = outputs->pool.context;
    const bw_context before = *context;
    const bool pending = outputs->writer.pending;
    if (join_writer(outputs) == BW_OK && pending && !context->comm)
        list_frame(outputs);
    write_index(outputs);
    memcpy(context->message, before.message, sizeof before.message);
    if (outputs->lock >= 0)
        close(outputs->lock);
    bw_pool_clear(&outputs->pool);
}
