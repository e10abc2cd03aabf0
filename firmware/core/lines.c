#include "lines.h"

bool lines_push(lines_t *lines, uint8_t byte, uint8_t terminator) {
    if (lines->ended) {
        lines->length = 0;
    }
    lines->ended = byte == terminator;
    if (!lines->ended && lines->length < sizeof lines->data) {
        lines->data[lines->length++] = byte;
    }
    return lines->ended;
}
