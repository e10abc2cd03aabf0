// The firmware's own limits. No message widens them, and nothing is clamped.
#pragma once

#include "bytes.h"

enum {
    VOLTS,
    HERTZ,
    WIDTH_US,
    THRESHOLD_PERCENT,
    TRAIN_S,
    RAMP_S,
    REST_S,
    OWN_TRIGGER,
    PARAMETERS
};

#define MAX_VOLTS 15

typedef struct {
    bool valid;
    float values[PARAMETERS];
} parameters_t;

extern const char *const PARAMETER_KEYS[PARAMETERS];

// Reads the body of code 7, and returns why it is refused, or NULL.
const char *parameters_read(parameters_t *parameters, span_t body);
