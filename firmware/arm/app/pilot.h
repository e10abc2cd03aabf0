// Moves the arm by its own decoding.
#pragma once

#include "decoding/bicep.h"
#include "decoding/contact.h"
#include "decoding/decoder.h"
#include "servos.h"

typedef struct {
    decoder_t decoder;
    contact_t contacts[INPUTS];
    bicep_t bicep;
    uint32_t samples_to_level;
    uint32_t samples_to_wait; // The hand waits while the person rests for the calibration.
    bool has_news;            // A decision has come since the last pilot_steer.
} pilot_t;

// With a `rest_rms` of 0 it calibrates first.
void pilot_start(pilot_t *pilot, const model_t *model, float rest_rms);
void pilot_interrupt(pilot_t *pilot);
void pilot_push(pilot_t *pilot, const uint16_t millivolts[INPUTS]);

// Returns the hand's gesture, or NONE while it holds.
uint32_t pilot_steer(pilot_t *pilot, servos_t *servos, int64_t now_ms);
