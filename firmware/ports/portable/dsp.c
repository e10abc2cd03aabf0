// A mixed-radix transform of any length, and a plain dot product.
#include "dsp.h"

#include <math.h>
#include <stddef.h>

void dsp_plan(dsp_plan_t *plan, uint32_t length) {
    plan->length = length;
    // An even number of real values is transformed as half as many complex ones.
    plan->size = length % 2 ? length : length / 2;
    for (uint32_t i = 0; i < length; i++) {
        float angle = -2 * PI * (float)i / (float)length;
        plan->table[i] = (complex_t){cosf(angle), sinf(angle)};
    }
}

static complex_t plus(complex_t a, complex_t b, float factor) {
    return (complex_t){a.re + factor * b.re, a.im + factor * b.im};
}

// Joins each `radix` interleaved transforms of `done` points into one. An odd radix takes its
// terms in mirrored pairs, which share their cosines and sines, and gets two bins from each sum.
static void join(const dsp_plan_t *plan, complex_t *in, complex_t *out, size_t done, size_t radix) {
    size_t apart = plan->size / (done * radix);
    size_t spacing = done * apart;
    size_t root = plan->length / radix;
    for (size_t bin = 0; bin < done; bin++, in += (radix - 1) * apart) {
        for (size_t part = 0; part < apart; part++, in++, out++) {
            if (radix == 2) {
                complex_t b = complex_product(in[apart], plan->table[bin * root / done]);
                out[0] = plus(in[0], b, 1);
                out[spacing] = plus(in[0], b, -1);
                continue;
            }
            size_t step = bin * (root / done);
            complex_t total = in[0];
            for (size_t i = 1, j = radix - 1; i < j; i++, j--) {
                complex_t a = complex_product(in[i * apart], plan->table[i * step]);
                complex_t b = complex_product(in[j * apart], plan->table[j * step]);
                in[i * apart] = plus(a, b, 1);
                in[j * apart] = plus(a, b, -1);
                total = plus(total, in[i * apart], 1);
            }
            out[0] = total;
            for (size_t k = 1; 2 * k < radix; k++) {
                complex_t even = in[0];
                complex_t odd = {0, 0};
                for (size_t i = 1, j = radix - 1; i < j; i++, j--) {
                    complex_t turn = plan->table[i * k % radix * root];
                    even = plus(even, in[i * apart], turn.re);
                    odd = plus(odd, in[j * apart], turn.im);
                }
                out[k * spacing] = (complex_t){even.re - odd.im, even.im + odd.re};
                out[(radix - k) * spacing] = (complex_t){even.re + odd.im, even.im - odd.re};
            }
        }
    }
}

void dsp_spectrum(dsp_plan_t *plan, const float *values, complex_t *bins) {
    size_t size = plan->size;
    bool paired = size < plan->length;
    complex_t *z = plan->work;
    complex_t *spare = plan->work + MAX_WINDOW;
    for (size_t i = 0; i < size; i++) {
        z[i] = paired ? (complex_t){values[2 * i], values[2 * i + 1]} : (complex_t){values[i], 0};
    }
    for (size_t done = 1, radix = 2; done < size; done *= radix) {
        while (size / done % radix) {
            radix++;
        }
        join(plan, z, spare, done, radix);
        complex_t *joined = spare;
        spare = z;
        z = joined;
    }
    for (size_t bin = 0; bin <= plan->length / 2; bin++) {
        bins[bin] = z[bin < size ? bin : 0];
        if (paired) {
            complex_t a = bins[bin];
            complex_t b = z[bin ? size - bin : 0];
            complex_t odd = {a.im + b.im, b.re - a.re};
            odd = complex_product(odd, plan->table[bin]);
            bins[bin] = (complex_t){0.5F * (a.re + b.re + odd.re), 0.5F * (a.im - b.im + odd.im)};
        }
    }
}

float dsp_dot(const float *a, const float *b, uint32_t length) {
    float sum = 0;
    for (; length >= 4; length -= 4, a += 4, b += 4) {
        sum += a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
    }
    while (length--) {
        sum += *a++ * *b++;
    }
    return sum;
}
