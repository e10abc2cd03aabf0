#include "decider.h"

#include <math.h>
#include <string.h>

void decider_start(decider_t *decider, const model_t *model) {
    *decider = (decider_t){.instant = NONE, .gesture = model->rest, .held = true};
}

static bool all_finite(const float *values, uint32_t count) {
    while (count && isfinite(values[count - 1])) {
        count--;
    }
    return !count;
}

static uint32_t highest(const float *values, uint32_t count) {
    uint32_t best = 0;
    for (uint32_t i = 1; i < count; i++) {
        best = values[i] > values[best] ? i : best;
    }
    return best;
}

static float level(const model_t *model, const float *features) {
    float sum = 0;
    for (uint32_t i = 0; i < model->level_count; i++) {
        float value = features[model->level_columns[i]];
        if (model->level_kind != LEVEL_PLAIN) {
            value = model->level_kind == LEVEL_SQUARED ? sqrtf(value) : expf(value);
        }
        sum += value;
    }
    return model->level_count ? sum / (float)model->level_count : NAN;
}

// What a window says for a gesture that it is too weak for, it says for rest.
static void smooth(decider_t *decider, const model_t *model, const float *arena) {
    float past = decider->unbroken_hops > 1 ? model->past : 0;
    float strength = level(model, arena);
    for (uint32_t i = 0; i < model->class_count; i++) {
        decider->smoothed[i] *= past;
    }
    for (uint32_t i = 0; i < model->class_count; i++) {
        float gate = i == decider->gesture ? model->end_gates[i] : model->start_gates[i];
        bool weak = model->rest != NONE && strength < gate;
        decider->smoothed[weak ? model->rest : i] += (1 - past) * arena[model->first_opinion + i];
    }
}

static uint32_t confident_class(const decider_t *decider, const model_t *model,
                                const float *arena) {
    uint32_t best = highest(decider->smoothed, model->class_count);
    float confidence = decider->smoothed[best];
    if (confidence < model->overrule_confidence && model->second_opinion != NONE) {
        const float *second = arena + model->second_opinion;
        uint32_t other = highest(second, model->class_count);
        if (second[other] > confidence) {
            best = other;
            confidence = second[other];
        }
    }
    return confidence >= model->switch_confidence ? best : NONE;
}

static void elect(decider_t *decider, const model_t *model, uint32_t best) {
    uint8_t *votes = decider->votes;
    uint8_t tally[MAX_GESTURES] = {0};
    memmove(votes + 1, votes, MAX_VOTES - 1);
    votes[0] = (uint8_t)best;
    decider->vote_count += decider->vote_count < model->vote;
    for (uint32_t i = 0; i < decider->vote_count; i++) {
        tally[votes[i]]++;
    }
    for (uint32_t i = 1; i < decider->vote_count; i++) { // Of equals, the newest wins.
        best = tally[votes[i]] > tally[best] ? votes[i] : best;
    }
    decider->wins = best == decider->winner ? decider->wins + (decider->wins < MAX_VOTES) : 1;
    decider->winner = best;
    if (decider->wins >= model->debounce) {
        decider->gesture = best;
    }
}

void decider_push(decider_t *decider, const model_t *model, const float *arena) {
    const float *first = arena + model->first_opinion;
    bool finite = all_finite(arena, model->feature_count) && all_finite(first, model->class_count);
    decider->instant = finite ? highest(first, model->class_count) : NONE;
    if (finite) {
        decider->unbroken_hops += decider->unbroken_hops < UINT32_MAX;
        smooth(decider, model, arena);
    } else {
        decider->unbroken_hops = 0;
    }
    bool settled = decider->unbroken_hops > model->settling_hops;
    uint32_t best = confident_class(decider, model, arena);
    if (!settled) {
        decider->vote_count = decider->wins = 0;
    } else if (best != NONE) {
        elect(decider, model, best);
    }
    decider->held = !settled || decider->gesture == NONE;
}
