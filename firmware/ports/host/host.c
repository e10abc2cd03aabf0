#include "host.h"

#include "text.h"

#include <string.h>

static host_t *host_of(board_t *board) {
    return (host_t *)board;
}

static bool enqueue(queue_t *queue, const void *data, size_t length) {
    bool fits = length <= QUEUE_BYTES - queue->length;
    if (fits) {
        memcpy(queue->data + queue->length, data, length);
        queue->length += length;
    }
    return fits;
}

static size_t take(queue_t *queue, uint8_t *data) {
    size_t length = queue->length;
    memcpy(data, queue->data, length);
    queue->length = 0;
    return length;
}

bool board_send(board_t *board, const void *data, size_t length) {
    return enqueue(&host_of(board)->link, data, length);
}

void host_trace_text(board_t *board, const char *output, const char *value) {
    char buffer[100];
    text_t line = text_in(buffer, sizeof buffer);
    text_count(&line, "", (uint64_t)host_of(board)->now_us);
    text_add(&line, " ");
    text_add(&line, output);
    text_add(&line, " ");
    text_add(&line, value);
    text_add(&line, "\n");
    enqueue(&host_of(board)->trace, line.data, line.length);
}

void host_trace(board_t *board, const char *output, uint32_t number, uint32_t value) {
    char name[20];
    char digits[11];
    text_t first = text_in(name, sizeof name);
    text_t second = text_in(digits, sizeof digits);
    text_count(&first, output, number);
    text_count(&second, "", value);
    host_trace_text(board, name, digits);
}

size_t host_take_link(board_t *board, uint8_t *data) {
    return take(&host_of(board)->link, data);
}

size_t host_take_trace(board_t *board, uint8_t *data) {
    return take(&host_of(board)->trace, data);
}

bool host_set_knob(double *knobs, const char *const *names, int count, const char *name,
                   double value) {
    for (int knob = 0; knob < count; knob++) {
        if (!strcmp(name, names[knob])) {
            knobs[knob] = value;
            return true;
        }
    }
    return false;
}
