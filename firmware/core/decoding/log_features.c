// As emg_signal/log_features.py.
#include "window.h"

#include <math.h>

#define MAX_SWEEPS 8
#define POWER_FLOOR (LOG_FLOOR * LOG_FLOOR)

typedef float matrix_t[INPUTS][INPUTS];

static float log_mean(float sum, uint32_t count) {
    return logf(sum / (float)count + LOG_FLOOR);
}

static void amplitudes(const float *x, float mean, uint32_t length, float *out) {
    uint32_t newest = length / 3;
    float size[2] = {fabsf(x[0] + mean) + fabsf(x[1] + mean), 0};
    float last = x[1] - x[0];
    float travel[2] = {fabsf(last), 0};
    float bend = 0;
    for (uint32_t part = 0, i = 2; part < 2; part++) {
        for (uint32_t end = part ? length : length - newest; i < end; i++) {
            float d = x[i] - x[i - 1];
            size[part] += fabsf(x[i] + mean);
            travel[part] += fabsf(d);
            bend += fabsf(d - last);
            last = d;
        }
    }
    out[FEATURE_LOG_MAV] = log_mean(size[0] + size[1], length);
    out[FEATURE_LOG_D] = log_mean(travel[0] + travel[1], length - 1);
    out[FEATURE_LOG_DD] = log_mean(bend, length - 2);
    out[FEATURE_LOG_MAV_NEW] = log_mean(size[1], newest);
    out[FEATURE_LOG_D_NEW] = log_mean(travel[1], newest);
}

static void rotate(float *a, float *b, float cosine, float sine) {
    float first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

// One step of Jacobi's method. Returns whether there was anything to do.
static bool eliminate(matrix_t m, matrix_t vectors, uint32_t count, uint32_t p, uint32_t q) {
    if (!(fabsf(m[p][q]) > 1e-7F * sqrtf(m[p][p]) * sqrtf(m[q][q]))) {
        return false;
    }
    float slope = (m[q][q] - m[p][p]) / (2 * m[p][q]);
    float tangent = copysignf(1, slope) / (fabsf(slope) + sqrtf(slope * slope + 1));
    float cosine = 1 / sqrtf(tangent * tangent + 1);
    m[p][p] -= tangent * m[p][q];
    m[q][q] += tangent * m[p][q];
    m[p][q] = m[q][p] = 0;
    for (uint32_t i = 0; i < count; i++) {
        rotate(&vectors[i][p], &vectors[i][q], cosine, tangent * cosine);
        if (i != p && i != q) {
            rotate(&m[i][p], &m[i][q], cosine, tangent * cosine);
            m[p][i] = m[i][p];
            m[q][i] = m[i][q];
        }
    }
    return true;
}

// The upper triangle of half the matrix logarithm.
static float *half_logarithm(matrix_t m, uint32_t count, float *out) {
    matrix_t vectors = {{0}};
    for (uint32_t i = 0; i < count; i++) {
        vectors[i][i] = 1;
    }
    bool changed = true;
    for (int sweep = 0; changed && sweep < MAX_SWEEPS; sweep++) {
        changed = false;
        for (uint32_t p = 0; p < count; p++) {
            for (uint32_t q = p + 1; q < count; q++) {
                changed |= eliminate(m, vectors, count, p, q);
            }
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        m[i][i] = 0.5F * logf(m[i][i] < POWER_FLOOR ? POWER_FLOOR : m[i][i]);
    }
    for (uint32_t a = 0; a < count; a++) {
        for (uint32_t b = a; b < count; b++, out++) {
            *out = 0;
            for (uint32_t i = 0; i < count; i++) {
                *out += vectors[a][i] * m[i][i] * vectors[b][i];
            }
        }
    }
    return out;
}

float *log_features(const model_t *model, window_t *window, float *out) {
    uint32_t count = model->channel_count;
    float scale = 1 / (float)(model->window * model->window);
    for (uint32_t c = 0; c < count; c++, out += LOG_AMPLITUDES) {
        amplitudes(window->x[c], window->mean[c], model->window, out);
        window->bins[c][0] = (complex_t){window->mean[c] * (float)model->window, 0};
    }
    for (uint32_t c = 0; c < count; c++) {
        for (uint32_t band = 0; band < LOG_BANDS; band++) {
            float power = scale * band_product(window, c, c, model->log_edges + band);
            *out++ = 0.5F * logf(power + POWER_FLOOR);
        }
    }
    for (uint32_t band = 0; band < COVARIANCE_BANDS; band++) {
        matrix_t m;
        for (uint32_t a = 0; a < count; a++) {
            for (uint32_t b = a; b < count; b++) {
                m[a][b] = scale * band_product(window, a, b, model->covariance_edges + band);
                m[b][a] = m[a][b];
            }
            m[a][a] = m[a][a] * (1 + COVARIANCE_LOADING) + POWER_FLOOR;
        }
        out = half_logarithm(m, count, out);
    }
    return out;
}
