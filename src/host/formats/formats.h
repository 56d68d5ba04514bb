/* The file formats, behind one table. A format has a folder here and an entry in formats.c, and the rest of
 * the library knows it only through this header. */
#pragma once

#include "host/formats/field_file.h"
#include "host/formats/figure.h"

enum { BW_MOST_ENDINGS = 16 };

/* What a format cannot do is NULL. One that is read has all three of the reading functions. */
typedef struct bw_file_format {
    const char *name;
    const char *ending[BW_MOST_ENDINGS];
    /* For a format that no ending tells, such as a directory of files. */
    bool (*recognises)(const char *path);

    /* As bw_soup_read. */
    bw_status (*read_mesh)(const char *path, bw_mesh_request *request, bw_soup *soup);
    /* Lists the snapshots of file->field, at least one. */
    bw_status (*open_field)(bw_field_file *file, const char *mesh_path);
    bw_status (*read_snapshot)(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
    bw_status (*name_field)(bw_context *context, const char *path, bw_field_role role, const char **field);
    bw_status (*read_projection)(bw_context *context, const char *path, bw_map_projection *map);

    /* Every rank writes its part of a frame. This runs beside the steps, on a thread and with a context of
     * its own, and so cannot talk to the other ranks. */
    bw_status (*write_frame)(bw_context *context, const char *directory, const bw_frame_part *part);
    /* Once several ranks have written their parts, rank 0 makes one frame of them. */
    bw_status (*join_parts)(bw_context *context, const char *directory, const bw_frame_part *part);
    /* Every rank waits until the files that it wrote for a frame are on the disk. The part has no figure. */
    bw_status (*sync_frame)(bw_context *context, const char *directory, const bw_frame_part *part);
    /* Rank 0 lists the frames so far. */
    bw_status (*write_index)(bw_context *context, const char *directory, const bw_frame *frame, int count);

    /* For a format that keeps all frames in one file, which is then its index too. It has no parts to join:
     * rank 0 is given the whole figure, which lies in a plane. A resumed run drops all but its first frames.
     */
    bw_status (*keep_frames)(bw_context *context, const char *directory, int count);
    /* For one that needs a library, which may be missing. */
    bw_status (*is_available)(bw_context *context, bw_place place);

    /* Every rank draws its part, and rank 0 writes the file. */
    bw_status (*write_picture)(bw_context *context, const char *directory, const bw_picture *picture);
    /* One process plots all the curves, of a species or of NULL for the one scalar. */
    bw_status (*write_plot)(bw_context *context, const char *directory, const char *species,
                            const bw_curve *curve, int count);

    /* The files that it writes, so that a later run knows them. */
    const char *index_name, *first_frame_name, *picture_name, *plot_name;
    int64_t (*frame_of)(const char *name); /* -1 if the file is no part of a frame */
} bw_file_format;

/* NULL if there is none. */
const bw_file_format *bw_format_named(const char *name);

/* The path tells the format. One that we know and do not read is refused, and an unknown one is tried as MSH.
 */
bw_status bw_soup_read(const char *path, bw_mesh_request *request, bw_soup *soup);
/* Sets *field only if the format says which field has that role. */
bw_status bw_name_field(bw_context *context, const char *path, bw_field_role role, const char **field);
/* Sets *map only if the file's mesh is in degrees. */
bw_status bw_read_projection(bw_context *context, const char *path, bw_map_projection *map);
/* A file without a mesh holds data for the one in `mesh_path`. Close it by clearing its pool. */
bw_status bw_field_file_open(bw_context *context, const char *path, const char *field, const char *mesh_path,
                             bw_field_file *file);
bw_status bw_field_file_read(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);

/* What a file in an output directory is, by its name, in whichever format. */
typedef struct {
    bool is_index, is_picture;
    int64_t frame; /* that it is part of, or -1 */
} bw_output_role;

bw_output_role bw_output_role_of(const char *name);
/* Whether an open directory holds an index, a first frame or a picture. */
bool bw_holds_figures(int directory);
