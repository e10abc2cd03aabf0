// As emg_signal/features.py.
#include "window.h"

#include <math.h>

static float ratio(float numerator, float denominator) {
    return denominator > 0 ? numerator / denominator : 0;
}

static void time_domain(const float *x, uint32_t length, float variance, float *of) {
    float rms = sqrtf(variance);
    float least = 0.1F * rms;
    float size = fabsf(x[0]);
    float travel = 0;
    float last = 0;
    uint32_t crossings = 0;
    uint32_t turns = 0;
    uint32_t steps = 0;
    for (uint32_t i = 1; i < length; i++) {
        float d = x[i] - x[i - 1];
        size += fabsf(x[i]);
        travel += fabsf(d);
        crossings += x[i] * x[i - 1] < 0 && fabsf(d) > least;
        turns += -d * last > least * least;
        steps += fabsf(d) > 0.15F * rms;
        last = d;
    }
    of[FEATURE_RMS] = rms;
    of[FEATURE_VAR] = variance;
    of[FEATURE_WL] = travel;
    of[FEATURE_IEMG] = size;
    of[FEATURE_MAV] = size / (float)length;
    of[FEATURE_ZC] = (float)crossings;
    of[FEATURE_SSC] = (float)turns;
    of[FEATURE_WAMP] = (float)steps;
}

// By the Levinson-Durbin recursion.
static void autoregression(const float *x, uint32_t length, float *a) {
    float r[AR_ORDER + 1];
    for (uint32_t lag = 0; lag <= AR_ORDER; lag++) {
        r[lag] = dsp_dot(x, x + lag, length - lag);
    }
    float error = r[0];
    for (int m = 0; m < AR_ORDER; m++) {
        float before[AR_ORDER];
        float sum = r[m + 1];
        for (int i = 0; i < m; i++) {
            before[i] = a[i];
            sum += a[i] * r[m - i];
        }
        float k = -ratio(sum, error);
        for (int i = 0; i < m; i++) {
            a[i] = before[i] + k * before[m - 1 - i];
        }
        a[m] = k;
        error *= 1 - k * k;
    }
}

static float squared(complex_t value) {
    return value.re * value.re + value.im * value.im;
}

static void spectral(const model_t *model, const complex_t *bins, float *of) {
    const uint32_t *edges = model->band_edges;
    float peak_power = 0;
    float length = (float)model->window;
    float total = 0;
    float moment = 0;
    uint32_t peak = edges[0];
    for (uint32_t band = 0; band < POWER_BANDS; band++) {
        float sum = 0;
        for (uint32_t bin = edges[band]; bin < edges[band + 1]; bin++) {
            float power = squared(bins[bin]) / length;
            sum += power;
            moment += power * (float)bin;
            peak = power > peak_power ? bin : peak;
            peak_power = power > peak_power ? power : peak_power;
        }
        of[FEATURE_BP0 + band] = sum;
        total += sum;
    }
    uint32_t median = edges[0];
    for (float sum = 0; median + 1 < edges[POWER_BANDS]; median++) {
        sum += squared(bins[median]) / length;
        if (sum >= total / 2) {
            break;
        }
    }
    float bin_hz = total > 0 ? model->bin_hz : 0;
    of[FEATURE_MNF] = ratio(moment, total) * bin_hz;
    of[FEATURE_MDF] = (float)median * bin_hz;
    of[FEATURE_PKF] = (float)peak * bin_hz;
    of[FEATURE_MNP] = ratio(total, (float)(edges[POWER_BANDS] - edges[0]));
}

static float *per_channel(const model_t *model, const window_t *window, float *out) {
    static const int SIZES[] = {FEATURE_RMS, FEATURE_WL, FEATURE_MAV, FEATURE_IEMG};
    float total = 0;
    for (uint32_t c = 0; c < model->channel_count; c++) {
        total += window->variance[c];
    }
    for (uint32_t c = 0; c < model->channel_count; c++) {
        float of[FEATURE_KINDS];
        time_domain(window->x[c], model->window, window->variance[c], of);
        autoregression(window->x[c], model->window, of + FEATURE_AR1);
        spectral(model, window->bins[c], of);
        for (int i = 0; i < 4 && model->relative_amplitude; i++) {
            of[SIZES[i]] = ratio(of[SIZES[i]], sqrtf(total));
        }
        for (uint32_t i = 0; i < model->kind_count; i++) {
            *out++ = of[model->kinds[i]];
        }
    }
    return out;
}

static float *cross_channel(const model_t *model, const window_t *window, float *out) {
    uint32_t count = model->channel_count;
    float *correlation = out + count * (count + 1) / 2;
    for (uint32_t a = 0; a < count; a++) {
        *out++ = window->variance[a];
        for (uint32_t b = a + 1; b < count; b++) {
            *out = dsp_dot(window->x[a], window->x[b], model->window) / (float)model->window;
            *correlation++ = ratio(*out++, sqrtf(window->variance[a]) * sqrtf(window->variance[b]));
        }
    }
    return correlation;
}

static float *cross_spectra(const model_t *model, const window_t *window, float *out) {
    for (uint32_t band = 0; band < MPF_BANDS; band++) {
        for (uint32_t a = 0; a < model->channel_count; a++) {
            for (uint32_t b = a; b < model->channel_count; b++) {
                float sum = band_product(window, a, b, model->mpf_edges + band);
                sum /= (float)model->window;
                *out++ = a == b ? logf(sum + LOG_FLOOR * LOG_FLOOR) : sum;
            }
        }
    }
    return out;
}

float *plain_features(const model_t *model, const window_t *window, float *out) {
    out = model->kind_count ? per_channel(model, window, out) : out;
    out = model->cross_channel ? cross_channel(model, window, out) : out;
    return model->mpf ? cross_spectra(model, window, out) : out;
}
