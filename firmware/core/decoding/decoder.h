// The whole chain: millivolts in, a decision each hop.
#pragma once

#include "decider.h"
#include "filter.h"
#include "window.h"

typedef struct {
    const model_t *model;
    decider_t decider;
    filter_t filters[INPUTS];
    float history[INPUTS][MAX_WINDOW]; // Filtered volts, as a ring.
    uint32_t next;
    uint32_t samples_to_hop;
    window_t window;
    dsp_plan_t plan;
    _Alignas(16) float arena[ARENA_FLOATS]; // The features come first.
} decoder_t;

// For a model without a problem. Runs its test, and returns why that failed, or NULL.
const char *decoder_load(decoder_t *decoder, const model_t *model);

// After a gap in the samples. The gesture stays.
void decoder_interrupt(decoder_t *decoder);

// Returns whether the decider has a new decision.
bool decoder_push(decoder_t *decoder, const uint16_t millivolts[INPUTS]);

// The newest filtered values of an input, the oldest first.
void decoder_newest(const decoder_t *decoder, uint32_t input, uint32_t count, float *values);
