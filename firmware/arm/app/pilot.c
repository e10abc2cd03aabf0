#include "pilot.h"

#include <math.h>
#include <string.h>

#define LAPSE_MS 75

void pilot_interrupt(pilot_t *pilot) {
    decoder_interrupt(&pilot->decoder);
    pilot->samples_to_level = LEVEL_WINDOW;
    pilot->bicep.unbroken_hops = 0;
    pilot->bicep.held = true;
    pilot->has_news = true;
}

void pilot_start(pilot_t *pilot, const model_t *model, float rest_rms) {
    decoder_load(&pilot->decoder, model); // It passed its test when it was stored or opened.
    memset(pilot->contacts, 0, sizeof pilot->contacts);
    pilot->bicep = (bicep_t){.rest_rms = rest_rms, .level = model->curve.rest_rms};
    pilot->samples_to_wait = rest_rms > 0 ? 0 : (BICEP_SETTLING_HOPS + BICEP_REST_HOPS) * LEVEL_HOP;
    pilot_interrupt(pilot);
}

void pilot_push(pilot_t *pilot, const uint16_t millivolts[INPUTS]) {
    for (size_t input = 0; input < INPUTS; input++) {
        contact_push(&pilot->contacts[input], millivolts[input]);
    }
    pilot->has_news |= decoder_push(&pilot->decoder, millivolts);
    pilot->samples_to_wait -= pilot->samples_to_wait > 0;
    if (!--pilot->samples_to_level) {
        float window[LEVEL_WINDOW];
        decoder_newest(&pilot->decoder, BICEP_INPUT, LEVEL_WINDOW, window);
        bicep_push(&pilot->bicep, &pilot->decoder.model->curve, window,
                   pilot->contacts[BICEP_INPUT].hops_to_recover);
        pilot->samples_to_level = LEVEL_HOP;
        pilot->has_news = true;
    }
}

static void steer_elbow(const pilot_t *pilot, servos_t *servos, int64_t until_ms) {
    const hand_t *hand = servos->hand;
    const curve_t *curve = &pilot->decoder.model->curve;
    uint32_t joint = hand->bicep_joint;
    if (joint == NONE || pilot->bicep.held) {
        return;
    }
    float angle_rad = pilot->bicep.flexed ? hand->max_rad[joint] : hand->min_rad[joint];
    if (curve->top_rad > 0) {
        angle_rad = fmaxf(bicep_angle_rad(&pilot->bicep, curve), hand->min_rad[joint]);
    }
    servos_aim(servos, joint, fminf(angle_rad, hand->max_rad[joint]), until_ms);
}

uint32_t pilot_steer(pilot_t *pilot, servos_t *servos, int64_t now_ms) {
    const model_t *model = pilot->decoder.model;
    bool held = pilot->decoder.decider.held || pilot->samples_to_wait;
    for (uint32_t channel = 0; channel < model->channel_count; channel++) {
        held |= pilot->contacts[model->channels[channel]].hops_to_recover > 0;
    }
    uint32_t gesture = held ? NONE : model->gesture_of[pilot->decoder.decider.gesture];
    if (pilot->has_news) {
        pilot->has_news = false;
        servos_hold(servos);
        steer_elbow(pilot, servos, now_ms + LAPSE_MS);
        if (!held) {
            servos_pose(servos, gesture, now_ms + LAPSE_MS);
        }
    }
    return gesture;
}
