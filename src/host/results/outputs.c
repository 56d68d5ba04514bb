#include "host/results/outputs.h"

#include <string.h>
#include <unistd.h>

/* The index files are rewritten whole, so with many outputs they get only this share of the time. */
#define INDEX_PATIENCE 20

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
    BW_TRY(bw_tables_write(outputs));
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

static bw_status show_state(bw_simulation *s)
{
    const bw_domain *domain = &s->model.domain;
    BW_SCRATCH(scratch, s->pool.context);
    double *capacity = NULL;
    BW_EACH_SPECIES (species, &s->model) {
        const double *u = NULL;
        bw_pool_clear(&scratch);
        bw_halo_exchange(&domain->halo, species->u);
        BW_TRY(bw_device_view(domain->device, &scratch, species->u, (size_t)domain->nodes.count, &u));
        BW_TRY(bw_display_show(&s->display, (int)(species - s->model.species), u));
        BW_TRY(bw_comm_agree(scratch.context));
    }
    if (!s->problem.capacity.given)
        return BW_OK;
    BW_TRY(bw_measure_capacity(&scratch, s, &capacity));
    return bw_display_show(&s->display, s->model.species_count, capacity);
}

bw_status bw_outputs_record(bw_outputs *outputs)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    bw_frame_writer *writer = &outputs->writer;
    if (writer->pending)
        BW_TRY(list_frame(outputs));
    BW_TRY(bw_tables_record(outputs));
    outputs->index_is_stale = true;
    if (!s->problem.output.fields)
        return BW_OK;
    BW_RESERVE(&outputs->pool, outputs->frame, outputs->frame_count + 1);
    BW_TRY(show_state(s));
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

/* What is dry is greyed out, so its values do not stretch the scale. */
static bw_status find_scale(const bw_simulation *s, bw_picture *picture)
{
    const bw_figure *figure = picture->figure;
    const double *value = figure->field[picture->field].value;
    double extreme[] = {-HUGE_VAL, -HUGE_VAL};
    for (bw_index k = 0; k < figure->point_count; k++)
        if (picture->capacity[k] > picture->dry_below) {
            extreme[0] = fmax(extreme[0], -value[k]);
            extreme[1] = fmax(extreme[1], value[k]);
        }
    BW_TRY(bw_comm_reduce(s->pool.context, BW_GREATEST, extreme, 2));
    picture->least = isfinite(extreme[0]) ? -extreme[0] : picture->least;
    picture->most = isfinite(extreme[1]) ? extreme[1] : picture->most;
    return BW_OK;
}

static bw_status draw_species(bw_outputs *outputs, bw_scheme *scheme)
{
    BW_SCRATCH(scratch, outputs->pool.context);
    bw_simulation *s = outputs->simulation;
    const bw_figure *figure = &s->display.figure;
    bw_state state;
    BW_TRY(bw_measure(&scratch, s, scheme, &state));
    bw_picture picture = {figure,
                          s->survey.low,
                          s->survey.high,
                          state.least,
                          state.most,
                          s->problem.time.steady ? NAN : s->stepper.at.time,
                          bw_number_of(scheme),
                          s->problem.names_species};
    if (s->problem.capacity.least > 0) {
        picture.capacity = figure->field[s->model.species_count].value;
        picture.dry_below = bw_dry_below(&s->problem.capacity);
        BW_TRY(find_scale(s, &picture));
    }
    BW_TRY(outputs->picture_format->write_picture(scratch.context, outputs->directory, &picture));
    return bw_draw_history(outputs, scheme->species);
}

static bw_status draw(bw_outputs *outputs)
{
    if (!outputs->writer.pending) /* else the figure holds the last state already, and is being read */
        BW_TRY(show_state(outputs->simulation));
    BW_EACH_SCHEME (scheme, &outputs->simulation->scheme)
        BW_TRY(draw_species(outputs, scheme));
    return BW_OK;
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
