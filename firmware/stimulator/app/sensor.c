#include "sensor.h"

#include "bytes.h"

#include <math.h>

#define DECIMATION 4
#define PER_MV 8.0F
#define FLAT_REPEATS (SENSOR_RATE_HZ / 20)
#define RECOVERY (SENSOR_RATE_HZ / 2)
// The AD8232 swings to within 0.1 V of ground and of its 3.3 V.
#define LOW_RAIL (120 * PER_MV)
#define HIGH_RAIL (3180 * PER_MV)
#define POWER_SMOOTHING (1 / (0.05F * SENSOR_RATE_HZ))

bool sensor_push(sensor_t *sensor, int16_t conversion) {
    float value = conversion;
    sensor->repeats =
        conversion == sensor->last ? sensor->repeats + (sensor->repeats < FLAT_REPEATS) : 0;
    sensor->last = conversion;
    sensor->good_conversions += sensor->good_conversions < RECOVERY;
    if (sensor->repeats == FLAT_REPEATS || value <= LOW_RAIL || value >= HIGH_RAIL) {
        sensor->good_conversions = 0;
    }
    value /= PER_MV;
    float *values = sensor->values;
    float smooth =
        filter_push(&sensor->low_pass, SENSOR_LOW_PASS, COUNT_OF(SENSOR_LOW_PASS), value);
    values[STREAM_RAW] = smooth + sensor->low_pass.bias;
    values[STREAM_FILTERED] =
        filter_push(&sensor->band_pass, SENSOR_BAND_PASS, COUNT_OF(SENSOR_BAND_PASS), smooth);
    float power = values[STREAM_FILTERED] * values[STREAM_FILTERED];
    sensor->power += POWER_SMOOTHING * (power - sensor->power);
    values[STREAM_RMS] = sqrtf(sensor->power);
    sensor->phase = (sensor->phase + 1) % DECIMATION;
    return !sensor->phase;
}

bool sensor_is_sound(const sensor_t *sensor) {
    return sensor->good_conversions == RECOVERY;
}
