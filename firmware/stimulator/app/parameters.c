#include "parameters.h"

#include "json.h"
#include "pulser.h"

const char *const PARAMETER_KEYS[PARAMETERS] = {"a", "f", "pw", "df", "pd", "rp", "rs", "tg"};

static const struct {
    float low, high;
    const char *refusal;
} LIMITS[PARAMETERS] = {
    {0, MAX_VOLTS, "a must be from 0 to 15 V"},
    {1, 1e6F / MIN_PERIOD_US, "f must be from 1 to 50 Hz"},
    {MIN_WIDTH_US, MAX_WIDTH_US, "pw must be from 50 to 500 us"},
    {1, 100, "df must be from 1 to 100 percent"},
    {0.1F, MAX_TRAIN_US / 1e6F, "pd must be from 0.1 to 10 s"},
    {0, 2, "rp must be from 0 to 2 s"},
    {0.1F, 1800, "rs must be from pd to 1800 s"},
    {0, 1, "tg must be 0 or 1"},
};

const char *parameters_read(parameters_t *parameters, span_t body) {
    // A refused set leaves none, so that a host that misses the refusal cannot start an older one.
    parameters->valid = false;
    float values[PARAMETERS] = {[OWN_TRIGGER] = 1};
    for (int i = 0; i < PARAMETERS; i++) {
        span_t given = json_member(body, PARAMETER_KEYS[i]);
        if (given.data || i < RAMP_S) { // A stock host sends only those before the ramp.
            values[i] = json_number(given);
        } else if (i == REST_S) {
            values[i] = values[TRAIN_S];
        }
        if (!(values[i] >= LIMITS[i].low && values[i] <= LIMITS[i].high)) {
            return LIMITS[i].refusal;
        }
    }
    if (values[REST_S] < values[TRAIN_S]) {
        return LIMITS[REST_S].refusal;
    }
    if (values[OWN_TRIGGER] > 0 && values[OWN_TRIGGER] < 1) {
        return LIMITS[OWN_TRIGGER].refusal;
    }
    for (int i = 0; i < PARAMETERS; i++) {
        parameters->values[i] = values[i];
    }
    parameters->valid = true;
    return NULL;
}
