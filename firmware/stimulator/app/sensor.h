// From the ADS1115's conversions to the three streams, at a quarter of its rate.
#pragma once

#include "filter.h"

typedef enum { STREAM_RAW, STREAM_FILTERED, STREAM_RMS, STREAM_KINDS } stream_kind_t;

// Starts zeroed.
typedef struct {
    filter_t low_pass;
    filter_t band_pass;
    float power;
    float values[STREAM_KINDS]; // In counts of 1 mV.
    int16_t last;
    uint32_t repeats;
    uint32_t phase;
    uint32_t good_conversions; // Since it was last flat or railed.
} sensor_t;

// Takes a conversion at +/-4.096 V. Returns whether there are new values.
bool sensor_push(sensor_t *sensor, int16_t conversion);

// Neither flat nor railed for half a second, so that the filters have forgotten it.
bool sensor_is_sound(const sensor_t *sensor);
