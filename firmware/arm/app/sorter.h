// Makes samples of the converter's results, whose order and counts vary.
#pragma once

#include "generated.h"

#define SORTER_DEPTH 8

// Starts zeroed.
typedef struct {
    uint16_t waiting[INPUTS][SORTER_DEPTH];
    uint32_t counts[INPUTS];
    uint32_t lost; // Samples; the caller clears it.
} sorter_t;

// Returns whether `sample` has been filled.
bool sorter_push(sorter_t *sorter, uint32_t input, uint16_t millivolts, uint16_t sample[INPUTS]);
