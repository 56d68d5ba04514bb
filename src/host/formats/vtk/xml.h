/* The tags of a VTK XML file, by way of expat. A document type, and with it any entity, is refused. */
#pragma once

#include "host/base/text.h"

typedef struct bw_xml_tag {
    const char *name;
    const char **attribute; /* name, value, name, value, ..., NULL */
    const struct bw_xml_tag *parent;
    const char *text; /* where its character data starts in the file's content, or NULL */
    bw_place place;
} bw_xml_tag;

typedef struct {
    bw_xml_tag **tag; /* in document order */
    int count;
    const char *appended; /* after the underscore in <AppendedData>, whose raw bytes are no XML; or NULL */
    const char *end;
} bw_xml;

bw_status bw_xml_parse(bw_pool *pool, const char *path, const bw_text *content, bw_xml *xml);
const char *bw_xml_attribute(const bw_xml_tag *tag, const char *name, const char *otherwise);
/* A whole number from 0 to `most`. `otherwise` < 0 makes the attribute required. */
bw_status bw_xml_integer(bw_context *context, const bw_xml_tag *tag, const char *name, int64_t otherwise,
                         int64_t most, int64_t *value);
