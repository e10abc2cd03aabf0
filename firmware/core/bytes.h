// Runs of bytes, little-endian numbers and checksums.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef struct {
    const uint8_t *data;
    size_t length;
} span_t;

bool span_is(span_t span, const char *text);

uint32_t get_le(const uint8_t *data, size_t size);
void put_le(uint8_t *data, size_t size, uint32_t value);

// As zlib's.
uint32_t checksum(const void *data, size_t length);
