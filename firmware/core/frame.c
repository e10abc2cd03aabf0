#include "frame.h"

#include <string.h>

#define ESCAPE 0x7D
#define FLIP 0x20
#define HEAD 3
#define TAIL 4

size_t frame_encode(frame_t frame, uint8_t *line) {
    uint8_t body[HEAD + FRAME_MAX_PAYLOAD + TAIL] = {frame.kind};
    size_t size = HEAD + frame.payload.length;
    put_le(body + 1, 2, frame.sequence);
    memcpy(body + HEAD, frame.payload.data, frame.payload.length);
    put_le(body + size, TAIL, checksum(body, size));
    size_t length = 0;
    line[length++] = FRAME_MARK;
    for (size_t i = 0; i < size + TAIL; i++) {
        bool special = body[i] == '\n' || body[i] == '\r' || body[i] == ESCAPE;
        if (special) {
            line[length++] = ESCAPE;
        }
        line[length++] = special ? body[i] ^ FLIP : body[i];
    }
    line[length++] = '\n';
    return length;
}

bool frame_decode(uint8_t *line, size_t length, frame_t *frame) {
    size_t size = 0;
    for (size_t i = 1; i < length; i++) {
        bool escaped = line[i] == ESCAPE && i + 1 < length;
        i += escaped;
        line[size++] = escaped ? line[i] ^ FLIP : line[i];
    }
    if (size < HEAD + TAIL || get_le(line + size - TAIL, TAIL) != checksum(line, size - TAIL)) {
        return false;
    }
    *frame = (frame_t){line[0], (uint16_t)get_le(line + 1, 2), {line + HEAD, size - HEAD - TAIL}};
    return true;
}
