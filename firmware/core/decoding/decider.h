// From the probabilities of single windows to a gesture, as emg_signal/decision.py.
#pragma once

#include "model.h"

typedef struct {
    uint32_t instant; // The classes; NONE while there is none.
    uint32_t gesture;
    bool held;
    float smoothed[MAX_GESTURES];
    uint32_t unbroken_hops;
    uint8_t votes[MAX_VOTES]; // The newest first.
    uint32_t vote_count;
    uint32_t winner;
    uint32_t wins;
} decider_t;

void decider_start(decider_t *decider, const model_t *model);

// `arena` is as the network has left it.
void decider_push(decider_t *decider, const model_t *model, const float *arena);
