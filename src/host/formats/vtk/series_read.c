/* A .pvd file (XML) or a .series file (JSON) lists the files of each time. */
#include "host/formats/vtk/vtk.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

enum { MOST_LISTINGS = 1 << 20, DEEPEST = 8 };

typedef struct {
    bw_field_file *file;
    bw_vtk_listing *item;
    int count;
} listings;

static bw_status add_listing(listings *list, bw_place place, const char *time, const char *name,
                             const char *part)
{
    bw_pool *pool = &list->file->pool;
    bw_vtk_listing item = {NAN, bw_path_beside(pool, place.file, name), part, list->count};
    if (!item.path || !item.part)
        return BW_ERROR_MEMORY;
    const char *end = bw_scan_double(time + strspn(time, " "), &item.time);
    if (end[strspn(end, " ")] || !isfinite(item.time))
        return BW_REFUSE(pool->context, place, "the time \"%s\" is not a number", time);
    if (!*name || !bw_file_exists(item.path))
        return BW_REFUSE(pool->context, place, "it lists \"%s\", which does not exist",
                         *name ? item.path : "");
    if (list->count == MOST_LISTINGS)
        return BW_REFUSE(pool->context, place, "the limit is %d files in a series", MOST_LISTINGS);
    BW_RESERVE(pool, list->item, list->count + 1);
    list->item[list->count++] = item;
    return BW_OK;
}

static bw_status read_pvd(listings *list, const bw_text *content)
{
    bw_xml xml;
    BW_TRY(bw_xml_parse(content->pool, list->file->path, content, &xml));
    bool timed = false;
    for (int k = 0; k < xml.count; k++)
        timed |= bw_xml_attribute(xml.tag[k], "timestep", NULL) != NULL;
    for (int k = 0; k < xml.count; k++) {
        const bw_xml_tag *tag = xml.tag[k];
        bw_text part = {.pool = &list->file->pool};
        if (!bw_equal(tag->name, "DataSet"))
            continue;
        bw_text_printf(&part, "%s\n%s\n%s", bw_xml_attribute(tag, "part", "0"),
                       bw_xml_attribute(tag, "group", ""), bw_xml_attribute(tag, "name", ""));
        BW_TRY(part.status);
        BW_TRY(add_listing(list, tag->place, bw_xml_attribute(tag, "timestep", timed ? "" : "0"),
                           bw_xml_attribute(tag, "file", ""), part.data));
    }
    return BW_OK;
}

/* JSON is YAML. The files are the maps in the list "files" of the outermost one. */
typedef struct {
    listings *list;
    bw_pool *scratch;
    int depth;
    bool in_map[DEEPEST + 1];
    const char *key[DEEPEST + 1]; /* whose value is being read; NULL when a key comes next */
    const char *name, *time;
} json_reader;

static bool is_in_a_file(const json_reader *r)
{
    return r->depth == 3 && r->in_map[3] && r->key[1] && bw_equal(r->key[1], "files");
}

static bw_status take_scalar(json_reader *r, const yaml_event_t *event)
{
    const char *key = r->key[r->depth];
    const char *text =
        bw_copy_text(r->scratch, (const char *)event->data.scalar.value, event->data.scalar.length);
    if (!text)
        return BW_ERROR_MEMORY;
    if (key && is_in_a_file(r) && bw_equal(key, "name"))
        r->name = text;
    if (key && is_in_a_file(r) && bw_equal(key, "time"))
        r->time = text;
    r->key[r->depth] = key || !r->in_map[r->depth] ? NULL : text;
    return BW_OK;
}

static bw_status take_event(json_reader *r, const yaml_event_t *event, bw_place place)
{
    if (event->type == YAML_SCALAR_EVENT)
        return take_scalar(r, event);
    if (event->type == YAML_MAPPING_START_EVENT || event->type == YAML_SEQUENCE_START_EVENT) {
        if (r->depth == DEEPEST)
            return BW_REFUSE(r->scratch->context, place, "the limit is %d levels", DEEPEST);
        r->in_map[++r->depth] = event->type == YAML_MAPPING_START_EVENT;
        r->key[r->depth] = NULL;
    }
    if (r->depth == 0 || (event->type != YAML_MAPPING_END_EVENT && event->type != YAML_SEQUENCE_END_EVENT))
        return BW_OK;
    if (is_in_a_file(r)) {
        if (!r->name || !r->time)
            return BW_REFUSE(r->scratch->context, place, "each of the files needs a \"name\" and a \"time\"");
        BW_TRY(add_listing(r->list, place, r->time, r->name, ""));
        r->name = r->time = NULL;
    }
    r->key[--r->depth] = NULL;
    return BW_OK;
}

static bw_status follow_events(yaml_parser_t *parser, json_reader *r)
{
    const char *path = r->list->file->path;
    for (bool done = false; !done;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event))
            return parser->error == YAML_MEMORY_ERROR
                       ? BW_FAIL(r->scratch->context, BW_ERROR_MEMORY, "out of memory while reading %s", path)
                       : BW_REFUSE(r->scratch->context,
                                   ((bw_place){path, (int)parser->problem_mark.line + 1}),
                                   "it is truncated, or not JSON: %s", parser->problem);
        const bw_status status = take_event(r, &event, (bw_place){path, (int)event.start_mark.line + 1});
        done = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
        BW_TRY(status);
    }
    return BW_OK;
}

static bw_status read_json(listings *list, bw_text *content)
{
    yaml_parser_t parser;
    BW_TRY(bw_text_ensure_utf8(content));
    if (!yaml_parser_initialize(&parser))
        return BW_FAIL(content->pool->context, BW_ERROR_MEMORY, "out of memory while reading %s",
                       list->file->path);
    yaml_parser_set_input_string(&parser, (const unsigned char *)content->data, content->size);
    json_reader reader = {list, content->pool};
    const bw_status status = follow_events(&parser, &reader);
    yaml_parser_delete(&parser);
    return status;
}

static int compare_listings(const void *a, const void *b)
{
    const bw_vtk_listing *left = a, *right = b;
    if (left->time != right->time)
        return left->time > right->time ? 1 : -1;
    const int by_part = strcmp(left->part, right->part);
    return by_part != 0 ? by_part : left->position - right->position;
}

/* A solver that is restarted lists some times again, and the later listing holds. */
static bw_status group_by_time(listings *list)
{
    bw_field_file *file = list->file;
    bool warned = false;
    qsort(list->item, (size_t)list->count, sizeof *list->item, compare_listings);
    for (int k = 0, kept = 0; k < list->count; k++) {
        const bw_vtk_listing item = list->item[k], *next = &list->item[k + 1];
        if (k + 1 < list->count && next->time == item.time && bw_equal(next->part, item.part)) {
            if (!warned && !bw_equal(next->path, item.path))
                bw_warn(file->pool.context, BW_IN_FILE(file->path),
                        "it lists both %s and %s for t = %g; the later is used, as after a restart",
                        item.path, next->path, item.time);
            warned |= !bw_equal(next->path, item.path);
            continue;
        }
        if (file->count == 0 || file->entry[file->count - 1].time != item.time)
            BW_TRY(bw_field_file_add(file, (bw_snapshot_entry){item.time, item.path, kept}));
        file->entry[file->count - 1].parts++;
        list->item[kept++] = item;
    }
    file->state = list->item;
    return BW_OK;
}

bw_status bw_vtk_series_open_field(bw_field_file *file, const char *mesh_path)
{
    enum { MOST_BYTES = 1 << 26 };
    (void)mesh_path;
    BW_SCRATCH(scratch, file->pool.context);
    bw_text content = {.pool = &scratch};
    listings list = {file};
    BW_TRY(bw_read_file(file->path, MOST_BYTES, &content));
    const bool json =
        content.data[strspn(content.data, " \t\r\n")] == '{' || bw_ends_with(file->path, ".series");
    BW_TRY(json ? read_json(&list, &content) : read_pvd(&list, &content));
    if (list.count == 0)
        return BW_REFUSE(scratch.context, BW_IN_FILE(file->path), "it lists no %s",
                         json ? "\"files\"" : "<DataSet>");
    return group_by_time(&list);
}
