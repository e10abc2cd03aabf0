#include "filter.h"

float filter_push(filter_t *filter, const float (*sections)[5], uint32_t count, float value) {
    if (!filter->running) {
        filter->running = true;
        filter->bias = value;
    }
    value -= filter->bias;
    for (uint32_t i = 0; i < count; i++) {
        const float *c = sections[i];
        float *state = filter->state[i];
        float output = c[0] * value + state[0];
        state[0] = c[1] * value - c[3] * output + state[1];
        state[1] = c[2] * value - c[4] * output;
        value = output;
    }
    return value;
}
