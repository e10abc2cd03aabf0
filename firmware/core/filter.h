// Second-order sections in a row.
#pragma once

#include "generated.h"

#include <stdbool.h>

// Zeroed, it starts in the steady state of its first sample.
typedef struct {
    bool running;
    float bias;
    float state[MAX_SECTIONS][2];
} filter_t;

// Each section is b0, b1, b2, a1, a2. The first sample is subtracted from all, which also keeps a
// bias from using up the digits of a float.
float filter_push(filter_t *filter, const float (*sections)[5], uint32_t count, float value);
