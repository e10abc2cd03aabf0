#include "bytes.h"

#include <string.h>

bool span_is(span_t span, const char *text) {
    return span.length == strlen(text) && (!span.length || !memcmp(span.data, text, span.length));
}

uint32_t get_le(const uint8_t *data, size_t size) {
    uint32_t value = 0;
    while (size--) {
        value = value << 8 | data[size];
    }
    return value;
}

void put_le(uint8_t *data, size_t size, uint32_t value) {
    for (size_t i = 0; i < size; i++, value >>= 8) {
        data[i] = (uint8_t)value;
    }
}

uint32_t checksum(const void *data, size_t length) {
    const uint8_t *bytes = data;
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320U : 0);
        }
    }
    return ~crc;
}
