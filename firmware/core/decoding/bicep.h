// Flex, release and the proportional angle, as emg_signal/bicep.py and bicep_curve.py.
#pragma once

#include "generated.h"

typedef struct {
    float rest_rms; // 0 until it has been measured.
    bool held;
    bool flexed;
    bool was_strong;
    float level; // Smoothed, for the curve.
    uint32_t unbroken_hops;
    uint32_t rest_hops;
    float rest_energy;
} bicep_t;

// Takes the newest LEVEL_WINDOW filtered values, every LEVEL_HOP. A fault holds the state, and
// starts an unfinished calibration again.
void bicep_push(bicep_t *bicep, const curve_t *curve, const float *window, bool fault);

float bicep_angle_rad(const bicep_t *bicep, const curve_t *curve);
