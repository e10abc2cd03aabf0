#include "bicep.h"

#include "dsp.h"
#include "tones.h"

#include <math.h>

#define FLAT_RMS 1e-8F

static void calibrate(bicep_t *bicep, float rms) {
    bicep->rest_energy += rms * rms;
    if (++bicep->rest_hops == BICEP_REST_HOPS) {
        bicep->rest_rms = sqrtf(bicep->rest_energy / BICEP_REST_HOPS);
    }
}

void bicep_push(bicep_t *bicep, const curve_t *curve, const float *window, bool fault) {
    float energy = dsp_dot(window, window, LEVEL_WINDOW);
    float rms = sqrtf(energy / LEVEL_WINDOW);
    bool calibrated = bicep->rest_rms > 0;
    fault |= !isfinite(rms) || (!calibrated && rms < FLAT_RMS);
    if (fault) {
        bicep->rest_hops = 0;
        bicep->rest_energy = 0;
    }
    bicep->unbroken_hops += bicep->unbroken_hops <= BICEP_SETTLING_HOPS;
    bool usable = !fault && bicep->unbroken_hops > BICEP_SETTLING_HOPS;
    if (usable && !calibrated) {
        calibrate(bicep, rms);
    }
    bicep->held = !usable || !calibrated;
    float threshold = THRESHOLD_FACTOR * bicep->rest_rms;
    bool strong = !bicep->held && rms > FLEX_FACTOR * threshold &&
                  !(hum_energy(window, TONES_OF_THE_BICEP, LEVEL_WINDOW) > energy / 2);
    if (strong && bicep->was_strong) {
        bicep->flexed = true;
    } else if (!bicep->held && rms < threshold) {
        bicep->flexed = false;
    }
    bicep->was_strong = strong;
    if (!bicep->held) {
        bicep->level += CURVE_SMOOTHING * (fminf(rms, 2 * curve->top_rms) - bicep->level);
    }
}

float bicep_angle_rad(const bicep_t *bicep, const curve_t *curve) {
    if (bicep->level < CURVE_DEAD_BAND * curve->rest_rms) {
        return 0;
    }
    float share = fminf((bicep->level - curve->rest_rms) / (curve->top_rms - curve->rest_rms), 1);
    return curve->top_rad * (share + curve->bend * share * (1 - share));
}
