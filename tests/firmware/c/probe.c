// Lets the tests look inside the core.
#include "decoding/bicep.h"
#include "decoding/contact.h"
#include "decoding/decoder.h"
#include "json.h"

#include <string.h>

static _Alignas(16) uint8_t slot[SLOT_BYTES];
static decoder_t decoder;

const char *load(const uint8_t *blob, int length) {
    memcpy(slot, blob, (size_t)length);
    const char *problem = model_problem((span_t){slot, (size_t)length});
    return problem ? problem : decoder_load(&decoder, (const model_t *)slot);
}

void decode(const uint16_t (*samples)[INPUTS], int count, float *features, uint32_t *decisions) {
    for (int i = 0; i < count; i++) {
        if (decoder_push(&decoder, samples[i])) {
            memcpy(features, decoder.arena, decoder.model->feature_count * sizeof *features);
            features += decoder.model->feature_count;
            *decisions++ = decoder.decider.instant;
            *decisions++ = decoder.decider.gesture;
            *decisions++ = decoder.decider.held;
        }
    }
}

void spectrum(const float *values, int length, complex_t *bins) {
    dsp_plan(&decoder.plan, (uint32_t)length);
    dsp_spectrum(&decoder.plan, values, bins);
}

// Per window: held, flexed, and the angle on the curve.
void follow_bicep(const float (*windows)[LEVEL_WINDOW], int count, const curve_t *curve,
                  float (*states)[3]) {
    bicep_t bicep = {.level = curve->rest_rms};
    for (int i = 0; i < count; i++) {
        bicep_push(&bicep, curve, windows[i], false);
        states[i][0] = bicep.held;
        states[i][1] = bicep.flexed;
        states[i][2] = bicep_angle_rad(&bicep, curve);
    }
}

int count_bad_contact(const uint16_t *millivolts, int count) {
    contact_t contact = {0};
    int bad = 0;
    for (int i = 0; i < count; i++) {
        contact_push(&contact, millivolts[i]);
        bad += contact.hops_to_recover > 0;
    }
    return bad;
}

int json_accepts(const uint8_t *text, int length) {
    return json_is_object((span_t){text, (size_t)length});
}

float json_number_of(const uint8_t *text, int length, const char *key) {
    return json_number(json_member((span_t){text, (size_t)length}, key));
}
