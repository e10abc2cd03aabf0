// Builds text in a fixed buffer. printf would take the heap for floats.
#pragma once

#include "bytes.h"

// Always ends in NUL. What does not fit is left out.
typedef struct {
    char *data;
    size_t capacity;
    size_t length;
} text_t;

text_t text_in(char *buffer, size_t capacity);
void text_add(text_t *text, const char *part);

// These add `before`, and then the number.
void text_count(text_t *text, const char *before, uint64_t value);
// With up to four decimals; null if it is not finite or is 100000 or more in size.
void text_number(text_t *text, const char *before, float value);

// Accepts digits only.
bool parse_count(span_t digits, uint64_t *value);
