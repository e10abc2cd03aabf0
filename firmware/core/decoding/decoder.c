#include "decoder.h"

#include "network.h"

#include <math.h>
#include <string.h>

// Rounding can move an int8 activation by a step.
#define PROBABILITY_TOLERANCE 0.05F

void decoder_newest(const decoder_t *decoder, uint32_t input, uint32_t count, float *values) {
    for (uint32_t i = 0; i < count; i++) {
        values[i] = decoder->history[input][(decoder->next + MAX_WINDOW - count + i) % MAX_WINDOW];
    }
}

static void cut_channel(decoder_t *decoder, uint32_t channel) {
    const model_t *model = decoder->model;
    window_t *window = &decoder->window;
    float *x = window->x[channel];
    float sum = 0;
    decoder_newest(decoder, model->channels[channel], model->window, x);
    for (uint32_t i = 0; i < model->window; i++) {
        if (model->reinhard) {
            float millivolts = 1000 * x[i];
            x[i] = 64 * millivolts / (32 + fabsf(millivolts));
        }
        sum += x[i];
    }
    float mean = sum / (float)model->window;
    for (uint32_t i = 0; i < model->window; i++) {
        x[i] -= mean;
    }
    window->mean[channel] = mean;
    window->variance[channel] = dsp_dot(x, x, model->window) / (float)model->window;
    dsp_spectrum(&decoder->plan, x, window->bins[channel]);
}

void decoder_interrupt(decoder_t *decoder) {
    memset(decoder->filters, 0, sizeof decoder->filters);
    decoder->samples_to_hop = decoder->model->window;
    decoder->decider.unbroken_hops = 0;
    decoder->decider.held = true;
}

bool decoder_push(decoder_t *decoder, const uint16_t millivolts[INPUTS]) {
    const model_t *model = decoder->model;
    for (uint32_t input = 0; input < INPUTS; input++) {
        float volts = (float)millivolts[input] / 1000;
        decoder->history[input][decoder->next] =
            filter_push(&decoder->filters[input], model->sections, model->section_count, volts);
    }
    decoder->next = (decoder->next + 1) % MAX_WINDOW;
    if (--decoder->samples_to_hop) {
        return false;
    }
    decoder->samples_to_hop = model->hop;
    for (uint32_t channel = 0; channel < model->channel_count; channel++) {
        cut_channel(decoder, channel);
    }
    float *rest = plain_features(model, &decoder->window, decoder->arena);
    if (model->logarithmic) {
        log_features(model, &decoder->window, rest);
    }
    network_run(model, decoder->arena);
    decider_push(&decoder->decider, model, decoder->arena);
    return true;
}

static bool opinion_agrees(const decoder_t *decoder, uint32_t at, const float *expected) {
    bool agrees = true;
    for (uint32_t i = 0; at != NONE && i < decoder->model->class_count; i++) {
        agrees &= fabsf(decoder->arena[at + i] - expected[i]) <= PROBABILITY_TOLERANCE;
    }
    return agrees;
}

static const char *test(decoder_t *decoder) {
    const model_t *model = decoder->model;
    for (uint32_t i = 0; i < model->window; i++) {
        decoder_push(decoder, model->test_window[i]);
    }
    for (uint32_t i = 0; i < model->feature_count; i++) {
        float error = fabsf(decoder->arena[i] - model_test_features(model, 0)[i]);
        if (!(error <= model_test_features(model, 1)[i])) {
            return "this device computes other features than the model's test expects";
        }
    }
    memcpy(decoder->arena, model_test_features(model, 2), model->feature_count * sizeof(float));
    network_run(model, decoder->arena);
    bool agrees = opinion_agrees(decoder, model->first_opinion, model->test_opinions[0]) &&
                  opinion_agrees(decoder, model->second_opinion, model->test_opinions[1]);
    return agrees ? NULL : "this device computes other probabilities than the model's test expects";
}

static void start(decoder_t *decoder, const model_t *model) {
    memset(decoder, 0, sizeof *decoder);
    decoder->model = model;
    dsp_plan(&decoder->plan, model->window);
    decider_start(&decoder->decider, model);
    decoder_interrupt(decoder);
}

const char *decoder_load(decoder_t *decoder, const model_t *model) {
    start(decoder, model);
    const char *problem = test(decoder);
    start(decoder, model);
    return problem;
}
