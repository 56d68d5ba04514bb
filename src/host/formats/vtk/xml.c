#include "host/formats/vtk/xml.h"

#include <expat.h>
#include <inttypes.h>
#include <string.h>

enum { DEEPEST = 32, MOST_TAGS = 1 << 20, CHUNK = 1 << 24 };

typedef struct {
    XML_Parser expat;
    bw_pool *pool;
    const char *path, *content;
    bw_xml *xml;
    bw_xml_tag *open[DEEPEST];
    int depth;
    bw_status status;
} reader;

static bw_place place_of(const reader *r)
{
    return (bw_place){.file = r->path, .line = (int)XML_GetCurrentLineNumber(r->expat)};
}

static void stop_unless_ok(reader *r, bw_status status)
{
    if (status != BW_OK && r->status == BW_OK) {
        r->status = status;
        XML_StopParser(r->expat, XML_FALSE);
    }
}

static bw_status keep(bw_pool *pool, const char *text, const char **copy)
{
    *copy = bw_copy_text(pool, text, strlen(text));
    return *copy ? BW_OK : BW_ERROR_MEMORY;
}

static bw_status add_tag(reader *r, const char *name, const char **attribute)
{
    if (r->depth == DEEPEST || r->xml->count == MOST_TAGS)
        return BW_REFUSE(r->pool->context, place_of(r), "the limits are %d tags, nested %d deep", MOST_TAGS,
                         DEEPEST);
    bw_xml_tag *tag = NULL;
    int count = 0;
    while (attribute[count])
        count++;
    BW_NEW(r->pool, tag, 1);
    BW_NEW(r->pool, tag->attribute, count + 1);
    BW_TRY(keep(r->pool, name, &tag->name));
    for (int k = 0; k < count; k++)
        BW_TRY(keep(r->pool, attribute[k], &tag->attribute[k]));
    tag->parent = r->depth > 0 ? r->open[r->depth - 1] : NULL;
    tag->place = place_of(r);
    BW_TRY(bw_reserve(r->pool, (void *)&r->xml->tag, (size_t)r->xml->count + 1, sizeof(bw_xml_tag *)));
    r->xml->tag[r->xml->count++] = r->open[r->depth++] = tag;
    return BW_OK;
}

static void on_start(void *user, const char *name, const char **attribute)
{
    stop_unless_ok(user, add_tag(user, name, attribute));
}

static void on_end(void *user, const char *name)
{
    (void)name;
    reader *r = user;
    r->depth -= r->status == BW_OK;
}

static void on_text(void *user, const char *text, int length)
{
    reader *r = user;
    if (r->depth == 0 || r->open[r->depth - 1]->text)
        return;
    for (int k = 0; k < length; k++)
        if (!bw_is_space(text[k])) {
            r->open[r->depth - 1]->text = r->content + XML_GetCurrentByteIndex(r->expat);
            return;
        }
}

static void on_doctype(void *user, const char *name, const char *system, const char *public, int internal)
{
    (void)name, (void)system, (void)public, (void)internal;
    reader *r = user;
    stop_unless_ok(r, BW_REFUSE(r->pool->context, place_of(r),
                                "a VTK file has no DOCTYPE, and entities are not expanded"));
}

static bw_status feed(reader *r, size_t size)
{
    for (size_t at = 0; at <= size; at += CHUNK) {
        const bool last = size - at < CHUNK;
        if (XML_Parse(r->expat, r->content + at, last ? (int)(size - at) : CHUNK,
                      last && !r->xml->appended) == XML_STATUS_OK)
            continue;
        if (r->status != BW_OK)
            return r->status;
        if (XML_GetErrorCode(r->expat) == XML_ERROR_NO_MEMORY)
            return BW_FAIL(r->pool->context, BW_ERROR_MEMORY, "out of memory while reading %s", r->path);
        return BW_REFUSE(r->pool->context, place_of(r), "it is truncated, or not VTK XML: %s",
                         XML_ErrorString(XML_GetErrorCode(r->expat)));
    }
    return BW_OK;
}

bw_status bw_xml_parse(bw_pool *pool, const char *path, const bw_text *content, bw_xml *xml)
{
    *xml = (bw_xml){.end = content->data + content->size};
    const char *tail = memmem(content->data, content->size, "<AppendedData", strlen("<AppendedData"));
    const char *tag_end = tail ? memchr(tail, '>', (size_t)(xml->end - tail)) : NULL;
    const char *underscore = tag_end ? memchr(tag_end, '_', (size_t)(xml->end - tag_end)) : NULL;
    xml->appended = underscore ? underscore + 1 : NULL;

    /* UTF-16 has been decoded by now, whatever the declaration says. */
    const bool was_utf16 = memmem(content->data, content->size < 64 ? content->size : 64, "-16", 3);
    reader r = {.expat = XML_ParserCreate(was_utf16 ? "UTF-8" : NULL),
                .pool = pool,
                .path = path,
                .content = content->data,
                .xml = xml};
    if (!r.expat)
        return BW_FAIL(pool->context, BW_ERROR_MEMORY, "out of memory while reading %s", path);
    XML_SetUserData(r.expat, &r);
    XML_SetElementHandler(r.expat, on_start, on_end);
    XML_SetCharacterDataHandler(r.expat, on_text);
    XML_SetStartDoctypeDeclHandler(r.expat, on_doctype);
    const bw_status status = feed(&r, (size_t)((underscore ? underscore : xml->end) - content->data));
    XML_ParserFree(r.expat);
    BW_TRY(status);
    if (xml->count == 0 || !bw_equal(xml->tag[0]->name, "VTKFile"))
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "it has no <VTKFile> tag");
    return BW_OK;
}

const char *bw_xml_attribute(const bw_xml_tag *tag, const char *name, const char *otherwise)
{
    for (const char **attribute = tag->attribute; *attribute; attribute += 2)
        if (bw_equal(attribute[0], name))
            return attribute[1];
    return otherwise;
}

bw_status bw_xml_integer(bw_context *context, const bw_xml_tag *tag, const char *name, int64_t otherwise,
                         int64_t most, int64_t *value)
{
    const char *text = bw_xml_attribute(tag, name, ""), *at = text + strspn(text, " ");
    *value = *at ? -1 : otherwise;
    at = bw_scan_integer(at, value);
    if (*value < 0 || *value > most || at[strspn(at, " ")])
        return BW_REFUSE(context, tag->place, "%s=\"%s\" in <%s> must be a whole number from 0 to %" PRId64,
                         name, text, tag->name, most);
    return BW_OK;
}
