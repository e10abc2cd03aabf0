// The seam to a processor's own routines: ports/portable has plain C, and ports/esp_idf esp-dsp.
#pragma once

#include "generated.h"

#define PI 3.14159265358979F

typedef struct {
    float re, im;
} complex_t;

static inline complex_t complex_product(complex_t a, complex_t b) {
    return (complex_t){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// Room for either side's tables and work.
typedef struct {
    _Alignas(16) complex_t work[2 * MAX_WINDOW];
    complex_t table[2 * MAX_WINDOW];
    complex_t chirp[MAX_WINDOW];
    uint32_t length;
    uint32_t size;
} dsp_plan_t;

// For a length from 2 to MAX_WINDOW.
void dsp_plan(dsp_plan_t *plan, uint32_t length);

// Bins 0 to length / 2 of the unscaled transform of exactly `length` values, as numpy.fft.rfft.
void dsp_spectrum(dsp_plan_t *plan, const float *values, complex_t *bins);

float dsp_dot(const float *a, const float *b, uint32_t length);
