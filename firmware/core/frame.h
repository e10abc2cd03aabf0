// Binary frames that are also lines, so that they mix with text and recover at each line feed.
#pragma once

#include "bytes.h"

#define FRAME_MARK 0xA5
#define FRAME_MAX_PAYLOAD 260
#define FRAME_BYTES(payload) (2 * (7 + (payload)) + 2)

typedef struct {
    uint8_t kind;
    uint16_t sequence;
    span_t payload;
} frame_t;

// `line` has room for FRAME_BYTES of the payload. Returns its length, with the line feed.
size_t frame_encode(frame_t frame, uint8_t *line);

// Works in place, on a line that starts with the mark and lacks its line feed.
bool frame_decode(uint8_t *line, size_t length, frame_t *frame);
