#include "host/fem/evaluation.h"

static void evaluate(bw_device *device, bw_evaluate_args args, double fraction)
{
    args.fraction = fraction;
    BW_LAUNCH_WITH(device, evaluate, args.count, args);
}

static void load_program(bw_device *device, const bw_program *program, bw_evaluate_args *args)
{
    const int spilled = device->is_gpu ? program->registers - BW_HELD_REGISTERS : 0;
    args->code = BW_CLONE(device, program->code, program->size);
    args->length = program->length;
    args->spilled = spilled > 0 ? BW_DOUBLES(device, (size_t)spilled * (size_t)args->count) : NULL;
}

static void release_program(bw_device *device, const bw_evaluate_args *args)
{
    bw_device_release(device, args->code);
    bw_device_release(device, args->spilled);
}

static bw_status fill_cache(const bw_compiled *compiled, bw_evaluation *evaluation)
{
    bw_device *device = evaluation->device;
    const size_t count = (size_t)evaluation->args.count, fields = (size_t)compiled->field_count,
                 parts = fields + (size_t)compiled->cached_count;
    double *cached = parts > 0 ? BW_DOUBLES(device, parts * count) : NULL;
    evaluation->args.cached = cached;
    BW_TRY(bw_device_status(device));
    if (fields > 0)
        bw_device_upload(device, cached, evaluation->inputs.values, fields * count * sizeof *cached);
    bw_evaluate_args part = evaluation->args;
    part.compact = true;
    for (int k = 0; k < compiled->cached_count && cached; k++) {
        load_program(device, &compiled->cached[k], &part);
        part.value = cached + (fields + (size_t)k) * count;
        evaluate(device, part, 0);
        release_program(device, &part);
    }
    return bw_inputs_follow(&evaluation->inputs, cached);
}

/* The CPU computes a part in time alone once for each block of sites. A GPU would do so in every thread, so
 * beyond one warp such a part gets a launch of one thread. */
bw_status bw_evaluation_build(bw_pool *pool, bw_expr expr, bw_evaluation *evaluation)
{
    BW_SCRATCH(scratch, pool->context);
    bw_device *device = evaluation->device;
    bw_evaluate_args *args = &evaluation->args;
    bw_compiled compiled;
    BW_TRY(bw_expr_compile(&scratch, expr, device->is_gpu && args->count > BW_WARP, &compiled));
    load_program(device, &compiled.main, args);
    BW_TRY(fill_cache(&compiled, evaluation));
    BW_TRY(bw_device_status(device));
    if (compiled.timed_count > 0)
        BW_NEW(pool, evaluation->timed, compiled.timed_count);
    for (; evaluation->timed_count < compiled.timed_count; evaluation->timed_count++) {
        const bw_timed_part *part = &compiled.timed[evaluation->timed_count];
        bw_evaluate_args *timed = &evaluation->timed[evaluation->timed_count];
        *timed = (bw_evaluate_args){.count = 1,
                                    .clock = args->clock,
                                    .value = (double *)&args->code[part->instruction].constant,
                                    .compact = true};
        load_program(device, &part->program, timed);
    }
    return bw_device_status(device);
}

void bw_evaluation_run(const bw_evaluation *evaluation, double fraction)
{
    bw_inputs_blend(&evaluation->inputs, fraction);
    for (int k = 0; k < evaluation->timed_count; k++)
        evaluate(evaluation->device, evaluation->timed[k], fraction);
    evaluate(evaluation->device, evaluation->args, fraction);
}

void bw_evaluation_release(const bw_evaluation *evaluation)
{
    bw_device *device = evaluation->device;
    for (int k = 0; k < evaluation->timed_count; k++)
        release_program(device, &evaluation->timed[k]);
    bw_inputs_release(&evaluation->inputs);
    release_program(device, &evaluation->args);
    bw_device_release(device, evaluation->args.cached);
    bw_device_release(device, evaluation->args.subset);
    bw_device_release(device, evaluation->args.weight);
}
