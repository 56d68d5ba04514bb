#include "host/base/context.h"
#include "host/base/text.h"

#include <string.h>
#include <time.h>

/* An excerpt of the input may end within a character, or be binary. */
static void mask_stray_bytes(char *text)
{
    for (; *text; text += bw_utf8_length(text))
        if (bw_utf8_length(text) == 0)
            *text = '?';
}

BW_PRINTF(3, 0) static void compose(char *text, bw_place place, const char *format, va_list arguments)
{
    char cause[BW_MESSAGE_SIZE];
    bw_vformat(cause, sizeof cause, format, arguments);
    mask_stray_bytes(cause);
    if (!place.file)
        bw_format(text, BW_MESSAGE_SIZE, "%s", cause);
    else if (place.line == 0)
        bw_format(text, BW_MESSAGE_SIZE, "%s: %s", place.file, cause);
    else if (place.column == 0)
        bw_format(text, BW_MESSAGE_SIZE, "%s:%d: %s", place.file, place.line, cause);
    else
        bw_format(text, BW_MESSAGE_SIZE, "%s:%d:%d: %s", place.file, place.line, place.column, cause);
}

void bw_set_message(bw_context *context, bw_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(context->message, place, format, arguments);
    va_end(arguments);
}

void bw_prefix_message(bw_context *context, bw_place place)
{
    bw_set_message(context, place, "%s", context->message);
}

void bw_warn(bw_context *context, bw_place place, const char *format, ...)
{
    char text[BW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(text, place, format, arguments);
    va_end(arguments);

    bw_warnings *list = context->warnings;
    for (int i = 0; list && i < list->count; i++)
        if (strcmp(list->text[i], text) == 0)
            return;
    if (list && list->count < BW_MOST_WARNINGS)
        bw_format(list->text[list->count++], BW_MESSAGE_SIZE, "%s", text);
    if (context->on_warning)
        context->on_warning(text, context->user);
}

double bw_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
