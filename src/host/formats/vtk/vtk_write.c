/* Arrays are inline base64, which keeps a file valid XML for every reader. */
#include "host/formats/vtk/vtk.h"

#include <string.h>

enum { CHUNK = 3 * 8192 };

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define BYTE_ORDER_NAME "BigEndian"
#else
#define BYTE_ORDER_NAME "LittleEndian"
#endif

typedef struct {
    bw_output *output;
    unsigned char bytes[CHUNK + 2];
    size_t size;
    char pair[4096][2]; /* the two characters of every twelve bits */
} encoder;

static void flush(encoder *e)
{
    char text[CHUNK / 3 * 4];
    size_t length = 0;
    e->bytes[e->size] = e->bytes[e->size + 1] = 0;
    for (size_t at = 0; at < e->size; at += 3, length += 4) {
        const uint32_t bits =
            (uint32_t)e->bytes[at] << 16 | (uint32_t)e->bytes[at + 1] << 8 | e->bytes[at + 2];
        memcpy(text + length, e->pair[bits >> 12], 2);
        memcpy(text + length + 2, e->pair[bits & 4095], 2);
    }
    for (size_t missing = (3 - e->size % 3) % 3; missing > 0; missing--)
        text[length - missing] = '=';
    bw_output_write(e->output, text, length);
    e->size = 0;
}

static inline void put(encoder *e, const void *data, size_t size)
{
    const char *bytes = data;
    while (size > CHUNK - e->size) {
        const size_t room = CHUNK - e->size;
        memcpy(e->bytes + e->size, bytes, room);
        e->size = CHUNK;
        flush(e);
        bytes += room;
        size -= room;
    }
    memcpy(e->bytes + e->size, bytes, size);
    e->size += size;
}

static void open_array(encoder *e, const char *attributes, uint64_t bytes)
{
    bw_output_printf(e->output, "<DataArray %s format=\"binary\">", attributes);
    put(e, &bytes, sizeof bytes);
}

static void close_array(encoder *e)
{
    flush(e);
    bw_output_printf(e->output, "</DataArray>\n");
}

static void write_array(encoder *e, const char *attributes, const void *data, size_t bytes)
{
    open_array(e, attributes, bytes);
    put(e, data, bytes);
    close_array(e);
}

#define NODE_ARRAY "type=\"Int64\" Name=\"node\""
#define ELEMENT_ARRAY "type=\"Int64\" Name=\"element\""
#define POINT_ARRAY "type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\""

/* A field's name is one that an expression can use, so it needs no escapes. */
static bw_phrase field_attributes(const bw_figure_field *field)
{
    bw_phrase attributes;
    bw_format(attributes.text, sizeof attributes.text, "type=\"Float64\" Name=\"%s\"", field->name);
    return attributes;
}

static void write_cells(encoder *e, const bw_figure *figure)
{
    static const uint8_t vtk_type[] = {0, 1, 3, 5, 10};
    const int corners = figure->cells.corners;
    const size_t count = (size_t)figure->cell_count;
    write_array(e, "type=\"Int32\" Name=\"connectivity\"", figure->cells.vertex,
                count * (size_t)corners * sizeof(bw_index));
    open_array(e, "type=\"Int32\" Name=\"offsets\"", count * sizeof(int32_t));
    for (bw_index cell = 1; cell <= figure->cell_count; cell++)
        put(e, &(int32_t){cell * corners}, sizeof(int32_t));
    close_array(e);
    open_array(e, "type=\"UInt8\" Name=\"types\"", count);
    for (size_t cell = 0; cell < count; cell++)
        put(e, &vtk_type[corners], 1);
    close_array(e);
}

static bw_status open_file(bw_context *context, const char *directory, const char *name, const char *type,
                           bw_output *output)
{
    BW_TRY(bw_output_open(context, directory, name, output));
    bw_output_printf(
        output,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"" BYTE_ORDER_NAME
        "\" header_type=\"UInt64\">\n<%s>\n",
        type, type);
    return BW_OK;
}

static bw_status close_file(bw_output *output, const char *type)
{
    bw_output_printf(output, "</%s>\n</VTKFile>\n", type);
    return bw_output_close(output);
}

static bw_phrase frame_name(int frame, int ranks)
{
    bw_phrase name;
    bw_format(name.text, sizeof name.text, "solution_%04d.%s", frame, ranks > 1 ? "pvtu" : "vtu");
    return name;
}

static bw_phrase piece_name(int frame, int rank)
{
    bw_phrase name;
    bw_format(name.text, sizeof name.text, "solution_%04d_%d.vtu", frame, rank);
    return name;
}

int64_t bw_vtu_frame_of(const char *name)
{
    int64_t frame = -1, rank = 0;
    if (strncmp(name, "solution_", 9) != 0 || strspn(name + 9, "0123456789") < 4)
        return -1;
    const char *rest = bw_scan_integer(name + 9, &frame);
    rest = *rest == '_' ? bw_scan_integer(rest + 1, &rank) : rest;
    return bw_equal(rest, ".vtu") || bw_equal(rest, ".pvtu") ? frame : -1;
}

bw_status bw_vtu_write(bw_context *context, const char *directory, const bw_frame_part *part)
{
    static const char digit[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const bw_figure *figure = part->figure;
    const bw_phrase name = part->ranks > 1 ? piece_name(part->frame, part->rank) : frame_name(part->frame, 1);
    bw_output output;
    BW_TRY(open_file(context, directory, name.text, "UnstructuredGrid", &output));
    encoder e = {.output = &output};
    for (int bits = 0; bits < BW_COUNT(e.pair); bits++) {
        e.pair[bits][0] = digit[bits >> 6];
        e.pair[bits][1] = digit[bits & 63];
    }
    const size_t points = (size_t)figure->point_count;
    bw_output_printf(&output, "<FieldData>\n");
    write_array(&e, "type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\"", &part->time,
                sizeof part->time);
    bw_output_printf(
        &output,
        "</FieldData>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%d\">\n<PointData Scalars=\"%s\">\n",
        points, figure->cell_count, figure->field->name);
    for (int k = 0; k < figure->field_count; k++)
        write_array(&e, field_attributes(&figure->field[k]).text, figure->field[k].value,
                    points * sizeof(double));
    if (figure->node_tag)
        write_array(&e, NODE_ARRAY, figure->node_tag, points * sizeof(int64_t));
    bw_output_printf(&output, "</PointData>\n<CellData>\n");
    write_array(&e, ELEMENT_ARRAY, figure->element_tag, (size_t)figure->cell_count * sizeof(int64_t));
    bw_output_printf(&output, "</CellData>\n<Points>\n");
    write_array(&e, POINT_ARRAY, figure->cells.point, 3 * points * sizeof(double));
    bw_output_printf(&output, "</Points>\n<Cells>\n");
    write_cells(&e, figure);
    bw_output_printf(&output, "</Cells>\n</Piece>\n");
    return close_file(&output, "UnstructuredGrid");
}

bw_status bw_pvtu_write(bw_context *context, const char *directory, const bw_frame_part *part)
{
    bw_output output;
    BW_TRY(open_file(context, directory, frame_name(part->frame, part->ranks).text, "PUnstructuredGrid",
                     &output));
    bw_output_printf(&output, "<PPointData Scalars=\"%s\">", part->figure->field->name);
    for (int k = 0; k < part->figure->field_count; k++)
        bw_output_printf(&output, "<PDataArray %s/>", field_attributes(&part->figure->field[k]).text);
    bw_output_printf(&output,
                     "%s</PPointData>\n"
                     "<PCellData><PDataArray " ELEMENT_ARRAY
                     "/></PCellData>\n<PPoints><PDataArray " POINT_ARRAY "/></PPoints>\n",
                     part->figure->node_tag ? "<PDataArray " NODE_ARRAY "/>" : "");
    for (int rank = 0; rank < part->ranks; rank++)
        bw_output_printf(&output, "<Piece Source=\"%s\"/>\n", piece_name(part->frame, rank).text);
    return close_file(&output, "PUnstructuredGrid");
}

bw_status bw_vtu_sync(bw_context *context, const char *directory, const bw_frame_part *part)
{
    if (part->ranks > 1)
        BW_TRY(bw_sync(context, directory, piece_name(part->frame, part->rank).text));
    return part->rank == 0 ? bw_sync(context, directory, frame_name(part->frame, part->ranks).text) : BW_OK;
}

bw_status bw_pvd_write(bw_context *context, const char *directory, const bw_frame *frame, int count)
{
    bw_output output;
    BW_TRY(open_file(context, directory, BW_PVD_NAME, "Collection", &output));
    for (int k = 0; k < count; k++)
        bw_output_printf(&output, "<DataSet timestep=\"%s\" part=\"0\" file=\"%s\"/>\n",
                         bw_exact(frame[k].time).text, frame_name(k, (int)frame[k].ranks).text);
    return close_file(&output, "Collection");
}
