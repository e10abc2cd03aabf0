// Cuts a link's bytes into messages.
#pragma once

#include "bytes.h"

#define LINE_BYTES 600

typedef struct {
    uint8_t data[LINE_BYTES + 1];
    size_t length;
    bool ended;
} lines_t;

// Returns whether `data` now holds a message. One that was too long has a length over LINE_BYTES.
bool lines_push(lines_t *lines, uint8_t byte, uint8_t terminator);
