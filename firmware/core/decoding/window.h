// One window of the channels that a model reads, and what its features share.
#pragma once

#include "dsp.h"

#define MAX_BINS (MAX_WINDOW / 2 + 1)

typedef struct {
    _Alignas(16) float x[INPUTS][MAX_WINDOW]; // Less its mean.
    complex_t bins[INPUTS][MAX_BINS];         // Of x.
    float mean[INPUTS];
    float variance[INPUTS];
} window_t;

// The real cross-spectrum of two channels, summed from one edge to the next.
static inline float band_product(const window_t *window, uint32_t a, uint32_t b,
                                 const uint32_t *edges) {
    const complex_t *first = window->bins[a] + edges[0];
    const complex_t *second = window->bins[b] + edges[0];
    return dsp_dot((const float *)first, (const float *)second, 2 * (edges[1] - edges[0]));
}

// These write their features in the order of emg_signal, and return the end of them.
float *plain_features(const model_t *model, const window_t *window, float *out);
// It puts the mean back into the spectrum, so it comes last.
float *log_features(const model_t *model, window_t *window, float *out);
