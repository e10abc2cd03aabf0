// The logger's fast side: each sample goes into the ring and onto the serial line.
#pragma once

#include "logger_board.h"

#include <stdatomic.h>

#define RING_SAMPLES 4096
#define SERIAL_RATE_HZ 1000

typedef struct {
    uint32_t index;
    uint16_t value;
} sample_t;

typedef struct {
    board_t *board;
    uint32_t rate_hz;
    // One task writes and one reads.
    sample_t ring[RING_SAMPLES];
    atomic_uint written;
    atomic_uint read;
    atomic_uint next_index;
    atomic_uint overruns;
    atomic_uint starts;   // Presses of the start button.
    atomic_uint stops;    // The value of `starts` at the last press of the stop button.
    atomic_uint stuck;    // The input has been flat or railed for a second.
    uint32_t held_for[2]; // By button, in samples.
    uint32_t still_for;
    uint16_t last;
    uint32_t pair_sum;
} sampler_t;

// `skipped` is how many of the timer's periods went by without a sample before this one.
void sampler_push(sampler_t *sampler, uint16_t value, uint32_t skipped);

bool sampler_take(sampler_t *sampler, sample_t *sample);
