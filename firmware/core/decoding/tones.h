// How much of a signal is mains hum.
#pragma once

#include "dsp.h"

// The energy of the stronger tone. `tones` has, for 50 and for 60 Hz, two orthonormal rows.
static inline float hum_energy(const float *values, const float *tones, uint32_t count) {
    float energies[2] = {0, 0};
    for (int row = 0; row < 4; row++, tones += count) {
        float part = dsp_dot(values, tones, count);
        energies[row / 2] += part * part;
    }
    return energies[0] > energies[1] ? energies[0] : energies[1];
}
