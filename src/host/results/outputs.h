/* The output directory of a run. Rank 0 writes all but the other ranks' pieces. */
#pragma once

#include "host/base/file.h"
#include "host/formats/whole_figure.h"
#include "host/results/rates.h"

#include <pthread.h>
#include <stdatomic.h>

#define BW_CHECKPOINT_NAME "checkpoint.bin"
#define BW_RATES_NAME "rates.csv"

/* A frame on its way to the disk, while the steps go on. */
typedef struct {
    bool pending, threaded;
    pthread_t thread;
    atomic_bool done;
    bw_context context; /* of its own, for the message of a failure */
    bw_status status;
    bw_frame_part part;
} bw_frame_writer;

typedef struct {
    bw_pool pool;
    bw_simulation *simulation;
    const char *directory;
    const bw_file_format *frame_format, *picture_format;
    int lock; /* a descriptor of the directory, or -1 */
    bw_frame *frame;
    int frame_count, frames_synced;
    bool parents_synced;
    bw_text history;
    bw_rate_table rates;
    bw_frame_writer writer;
    bw_whole_figure whole; /* for a format that keeps all frames in one file */
    bool index_is_stale;
    double index_due; /* the wall time before which the index files are not written again */
} bw_outputs;

/* Takes up the format that the case asks for. Then makes and locks the directory, and refuses one whose
 * contents a run with these flags would destroy. */
bw_status bw_directory_claim(bw_outputs *outputs, unsigned flags);
/* Marks the directory as this case's, and removes the earlier run's files but the first
 * `frame_count` frames. */
bw_status bw_directory_sweep(const bw_outputs *outputs, bool keep_checkpoint);
/* Waits until the listed frames, and the names that lead to them, are on the disk. A checkpoint that counts
 * them must not get there first. */
bw_status bw_directory_sync(bw_outputs *outputs);

void bw_history_header(const bw_simulation *simulation, bw_text *line);
/* Of one species, in the history. Its probes follow them. */
int bw_columns_before_probes(const bw_species *species);
/* Adds the present state to the history and the rates; and writes both. */
bw_status bw_tables_record(bw_outputs *outputs);
bw_status bw_tables_write(bw_outputs *outputs);
/* Adds the present state to the tables, and starts writing its frame. */
bw_status bw_outputs_record(bw_outputs *outputs);
/* Lists a frame that has been written. With `now`, waits for it, and brings the index files up to date. */
bw_status bw_outputs_settle(bw_outputs *outputs, bool now);
/* Plots the outlets and the probes, if the run has any and is not steady. */
bw_status bw_draw_history(bw_outputs *outputs, const bw_species *species);
/* Writes the pictures and the summary. */
bw_status bw_outputs_finish(bw_outputs *outputs);
/* After a failure this rank keeps what it can, without a word to the others. */
void bw_outputs_close(bw_outputs *outputs);

bw_status bw_checkpoint_write(const bw_outputs *outputs);
bw_status bw_checkpoint_read(bw_outputs *outputs, const char *path);
