// The seam on esp-dsp. Its FFT takes only powers of two, and padding would give another spectrum
// than the one that the model was trained on. So this is Bluestein's convolution with a chirp.
#include "dsp.h"

#include "dsps_dotprod.h"
#include "dsps_fft2r.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_SIZE (2 * MAX_WINDOW)

static void transform(dsp_plan_t *plan) {
    dsps_fft2r_fc32(&plan->work[0].re, (int)plan->size);
    dsps_bit_rev_fc32(&plan->work[0].re, (int)plan->size);
}

void dsp_plan(dsp_plan_t *plan, uint32_t length) {
    static _Alignas(16) float turns[MAX_SIZE];
    if (dsps_fft2r_init_fc32(turns, MAX_SIZE) != ESP_OK) { // Later calls do nothing.
        abort();
    }
    plan->length = length;
    for (plan->size = 16; plan->size < length + length / 2;) {
        plan->size *= 2;
    }
    memset(plan->work, 0, sizeof plan->work);
    for (uint32_t i = 0; i < length; i++) {
        float angle = PI * (float)(i * i % (2 * length)) / (float)length;
        complex_t turn = {cosf(angle), sinf(angle)};
        plan->chirp[i] = (complex_t){turn.re, -turn.im};
        plan->work[(plan->size - i) % plan->size] = turn;
        if (i <= length / 2) {
            plan->work[i] = turn;
        }
    }
    transform(plan);
    memcpy(plan->table, plan->work, sizeof plan->table);
}

void dsp_spectrum(dsp_plan_t *plan, const float *values, complex_t *bins) {
    complex_t *work = plan->work;
    memset(work, 0, plan->size * sizeof *work);
    for (uint32_t i = 0; i < plan->length; i++) {
        work[i] = (complex_t){values[i] * plan->chirp[i].re, values[i] * plan->chirp[i].im};
    }
    transform(plan);
    for (uint32_t i = 0; i < plan->size; i++) {
        work[i] = complex_product(work[i], plan->table[i]);
    }
    transform(plan); // Read backwards, this is the inverse.
    float scale = 1 / (float)plan->size;
    for (uint32_t bin = 0; bin <= plan->length / 2; bin++) {
        complex_t sum = complex_product(work[(plan->size - bin) % plan->size], plan->chirp[bin]);
        bins[bin] = (complex_t){scale * sum.re, scale * sum.im};
    }
}

float dsp_dot(const float *a, const float *b, uint32_t length) {
    float sum = 0;
    if (length) {
        dsps_dotprod_f32(a, b, &sum, (int)length);
    }
    return sum;
}
