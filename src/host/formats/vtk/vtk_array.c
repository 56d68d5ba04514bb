/* A <DataArray>: text, or raw or base64 bytes, inline or appended, plain or in compressed blocks. */
#include "host/formats/vtk/grid.h"
#include "host/formats/vtk/vtk.h"

#include <lz4.h>
#include <lzma.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

/* These three fill exactly `size` bytes, or give BW_ERROR_INPUT or BW_ERROR_MEMORY without a message. */
static bw_status unpack_zlib(unsigned char *bytes, size_t size, const unsigned char *block, size_t packed)
{
    uLongf got = size;
    const int code = uncompress(bytes, &got, block, packed);
    return code == Z_MEM_ERROR ? BW_ERROR_MEMORY : code == Z_OK && got == size ? BW_OK : BW_ERROR_INPUT;
}

static bw_status unpack_lz4(unsigned char *bytes, size_t size, const unsigned char *block, size_t packed)
{
    const bool fits = size <= INT_MAX && packed <= INT_MAX;
    return fits && LZ4_decompress_safe((const char *)block, (char *)bytes, (int)packed, (int)size) ==
                       (int)size
               ? BW_OK
               : BW_ERROR_INPUT;
}

static bw_status unpack_lzma(unsigned char *bytes, size_t size, const unsigned char *block, size_t packed)
{
    uint64_t most_memory = 1 << 27; /* twice what the highest level needs */
    size_t taken = 0, got = 0;
    const lzma_ret code =
        lzma_stream_buffer_decode(&most_memory, 0, NULL, block, &taken, packed, bytes, &got, size);
    return code == LZMA_MEM_ERROR ? BW_ERROR_MEMORY : code == LZMA_OK && got == size ? BW_OK : BW_ERROR_INPUT;
}

typedef struct {
    const char *name;
    double best_ratio;
    bw_status (*unpack)(unsigned char *bytes, size_t size, const unsigned char *block, size_t packed);
} compressor;

static const compressor compressors[] = {{"vtkZLibDataCompressor", 1040, unpack_zlib},
                                         {"vtkLZ4DataCompressor", 256, unpack_lz4},
                                         {"vtkLZMADataCompressor", 7200, unpack_lzma}};

static const char *const types[] = {"Int8",   "Int16",  "Int32",   "Int64",   "UInt8", "UInt16",
                                    "UInt32", "UInt64", "Float32", "Float64", NULL};

typedef struct {
    bw_pool *pool;
    const bw_xml_tag *array;
    const char *at, *end;
    bool base64, swapped;
    size_t header_bytes;
    unsigned char pending[3];
    int pending_count, pending_at;
    signed char digit[256]; /* each character's in base64, once the first is read */
} source;

static bw_status refuse(const source *s, const char *cause)
{
    return BW_REFUSE(s->pool->context, s->array->place, "array \"%s\": %s",
                     bw_xml_attribute(s->array, "Name", ""), cause);
}

/* -1 if it is none. */
static int base64_digit(char c)
{
    if (c >= 'A' && c <= 'Z')
        return c - 'A';
    if (c >= 'a' && c <= 'z')
        return c - 'a' + 26;
    return bw_is_digit(c) ? c - '0' + 52 : c == '+' ? 62 : c == '/' ? 63 : -1;
}

/* Decodes groups of four plain digits, while they last. Returns the bytes that they gave. */
static size_t decode_plain_groups(source *s, unsigned char *bytes, size_t size)
{
    const signed char *digit = s->digit;
    const unsigned char *at = (const unsigned char *)s->at, *end = (const unsigned char *)s->end;
    size_t done = 0;
    for (; done + 3 <= size && end - at >= 4 &&
           (digit[at[0]] | digit[at[1]] | digit[at[2]] | digit[at[3]]) >= 0;
         at += 4) {
        const uint32_t bits =
            (uint32_t)(digit[at[0]] << 18 | digit[at[1]] << 12 | digit[at[2]] << 6 | digit[at[3]]);
        for (int k = 0; k < 3; k++)
            bytes[done++] = (unsigned char)(bits >> (16 - 8 * k));
    }
    s->at = (const char *)at;
    return done;
}

/* Header and data may each be padded, so every group of four characters is decoded by itself. */
static bool decode_group(source *s)
{
    uint32_t bits = 0;
    s->pending_at = 0;
    s->pending_count = 3;
    for (int k = 0; k < 4; k++) {
        while (bw_is_space(*s->at))
            s->at++;
        const int digit = base64_digit(*s->at);
        if (digit < 0 && (*s->at != '=' || k < 2))
            return false;
        s->pending_count -= digit < 0;
        bits = bits << 6 | (uint32_t)(digit < 0 ? 0 : digit);
        s->at++;
    }
    for (int k = 0; k < 3; k++)
        s->pending[k] = (unsigned char)(bits >> (16 - 8 * k));
    return true;
}

static bw_status take(source *s, unsigned char *bytes, size_t size)
{
    if (!s->base64) {
        if (size > (size_t)(s->end - s->at))
            return refuse(s, "the file is truncated");
        memcpy(bytes, s->at, size);
        s->at += size;
        return BW_OK;
    }
    for (int c = s->digit[0] == 0 ? 0 : 256; c < 256; c++)
        s->digit[c] = (signed char)base64_digit((char)c);
    for (size_t k = 0; k < size; k++) {
        if (s->pending_at == s->pending_count)
            k += decode_plain_groups(s, bytes + k, size - 1 - k);
        if (s->pending_at == s->pending_count && !decode_group(s))
            return refuse(s, "its base64 data is truncated or damaged");
        bytes[k] = s->pending[s->pending_at++];
    }
    return BW_OK;
}

static uint64_t word_at(const unsigned char *bytes, size_t size, bool big_endian)
{
    uint64_t word = 0;
    for (size_t k = 0; k < size; k++)
        word = word << 8 | bytes[big_endian ? k : size - 1 - k];
    return word;
}

/* A size in a header, which can be at most `factor` times what is left of the file. */
static bw_status take_size(source *s, double factor, size_t *size)
{
    unsigned char bytes[8] = {0};
    BW_TRY(take(s, bytes, s->header_bytes));
    *size = word_at(bytes, s->header_bytes, s->swapped);
    return (double)*size <= factor * (double)(s->end - s->at + 2)
               ? BW_OK
               : refuse(s, "its header gives a size that the file cannot hold");
}

static bw_status take_inflated(source *s, const compressor *method, unsigned char **bytes, size_t *size)
{
    size_t blocks = 0, full = 0, last = 0, *packed = NULL;
    double packed_total = 0;
    BW_TRY(take_size(s, 0.25, &blocks));
    BW_TRY(take_size(s, HUGE_VAL, &full));
    BW_TRY(take_size(s, HUGE_VAL, &last));
    BW_NEW(s->pool, packed, blocks);
    for (size_t b = 0; b < blocks; b++) {
        BW_TRY(take_size(s, 1, &packed[b]));
        packed_total += (double)packed[b];
    }
    last = last > 0 ? last : full;
    const double total = blocks > 0 ? (double)(blocks - 1) * (double)full + (double)last : 0;
    if (total > method->best_ratio * packed_total || packed_total > (double)(s->end - s->at + 2) ||
        total > bw_memory_limit() / 16)
        return refuse(s, "its header gives a size that its compressed data, or the memory, cannot hold");
    *size = (size_t)total;
    BW_NEW(s->pool, *bytes, *size);
    unsigned char *block = NULL;
    for (size_t b = 0; b < blocks; b++) {
        BW_RESERVE(s->pool, block, packed[b]);
        BW_TRY(take(s, block, packed[b]));
        const bw_status status =
            method->unpack(*bytes + b * full, b + 1 < blocks ? full : last, block, packed[b]);
        if (status == BW_ERROR_MEMORY)
            return BW_FAIL(s->pool->context, BW_ERROR_MEMORY, "out of memory while reading %s",
                           s->array->place.file);
        if (status != BW_OK)
            return refuse(s, "its compressed data is damaged, or not of the size that its header gives");
    }
    return BW_OK;
}

static bw_status take_bytes(source *s, const char *compression, unsigned char **bytes, size_t *size)
{
    for (int k = 0; k < BW_COUNT(compressors); k++)
        if (bw_equal(compression, compressors[k].name))
            return take_inflated(s, &compressors[k], bytes, size);
    if (*compression)
        return refuse(s, "its compressor is unknown; save the file with zlib, LZ4 or LZMA, or with none");
    BW_TRY(take_size(s, 1, size));
    BW_NEW(s->pool, *bytes, *size);
    return take(s, *bytes, *size);
}

double bw_vtk_number_at(const unsigned char *bytes, char kind, size_t size, bool big_endian)
{
    const uint64_t word = word_at(bytes, size, big_endian);
    if (kind == 'U')
        return (double)word;
    if (kind == 'I')
        return size == 1   ? (int8_t)word
               : size == 2 ? (int16_t)word
               : size == 4 ? (int32_t)word
                           : (double)(int64_t)word;
    const uint32_t half = (uint32_t)word;
    float narrow = 0;
    double wide = 0;
    memcpy(&narrow, &half, sizeof narrow);
    memcpy(&wide, &word, sizeof wide);
    return size == sizeof narrow ? (double)narrow : wide;
}

const char *bw_vtk_scan_number(const char *text, double *value)
{
    const char *end = bw_scan_double(text, value), *word = text + (*text == '-' || *text == '+');
    if (end != text || (strncasecmp(word, "nan", 3) != 0 && strncasecmp(word, "inf", 3) != 0))
        return end;
    *value = NAN;
    return word + (strncasecmp(word, "infinity", 8) == 0 ? 8 : 3);
}

static bw_status decode_text(const source *s, bw_pool *pool, double **values, int64_t *count)
{
    BW_NEW(pool, *values, 1);
    for (const char *at = s->at ? s->at + strspn(s->at, " \t\r\n") : "<"; *at != '<';) {
        BW_RESERVE(pool, *values, *count + 1);
        const char *end = bw_vtk_scan_number(at, &(*values)[(*count)++]);
        if (end == at || !(bw_is_space(*end) || *end == '<'))
            return refuse(s, *end == ',' ? "it has a decimal comma; write the file with LC_NUMERIC=C"
                                         : "it holds something that is not a number");
        at = end + strspn(end, " \t\r\n");
    }
    return BW_OK;
}

static bw_status find_appended(source *s, const bw_xml *xml)
{
    int64_t offset = 0;
    if (!xml->appended)
        return refuse(s, "there is no <AppendedData>: the file is truncated");
    BW_TRY(bw_xml_integer(s->pool->context, s->array, "offset", -1, xml->end - xml->appended, &offset));
    s->at = xml->appended + offset;
    s->base64 = !bw_equal(bw_xml_attribute(xml->tag[xml->count - 1], "encoding", ""), "raw");
    return BW_OK;
}

bool bw_vtk_holds_numbers(const bw_xml_tag *array)
{
    return bw_find_name(bw_xml_attribute(array, "type", ""), types) >= 0;
}

bw_status bw_vtk_decode(bw_pool *pool, const bw_xml *xml, const bw_xml_tag *array, double **values,
                        int64_t *count)
{
    static const size_t sizes[] = {1, 2, 4, 8, 1, 2, 4, 8, 4, 8};
    BW_SCRATCH(scratch, pool->context);
    const bw_xml_tag *file = xml->tag[0];
    source s = {.pool = &scratch,
                .array = array,
                .at = array->text,
                .end = xml->end,
                .base64 = true,
                .swapped = bw_equal(bw_xml_attribute(file, "byte_order", ""), "BigEndian"),
                .header_bytes = bw_equal(bw_xml_attribute(file, "header_type", ""), "UInt64") ? 8 : 4};
    const char *format = bw_xml_attribute(array, "format", "ascii");
    const int type = bw_find_name(bw_xml_attribute(array, "type", ""), types);
    *count = 0;
    if (type < 0)
        return refuse(&s, "its type is not a number's");
    if (bw_equal(format, "appended"))
        BW_TRY(find_appended(&s, xml));
    if (bw_equal(format, "ascii") || !s.at)
        return decode_text(&s, pool, values, count);
    unsigned char *bytes = NULL;
    size_t size = 0;
    BW_TRY(take_bytes(&s, bw_xml_attribute(file, "compressor", ""), &bytes, &size));
    *count = (int64_t)(size / sizes[type]);
    BW_NEW(pool, *values, *count);
    for (size_t k = 0; k < (size_t)*count; k++)
        (*values)[k] = bw_vtk_number_at(bytes + k * sizes[type], types[type][0], sizes[type], s.swapped);
    return BW_OK;
}
