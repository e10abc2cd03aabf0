// The only code that drives the H-bridge. It runs in a timer's interrupt, so it has no floats, and
// it stops by itself when the main loop does not renew its lease.
#pragma once

#include "stimulator_board.h"

#include <stdatomic.h>

#define MIN_PERIOD_US 20000
#define MIN_WIDTH_US 50
#define MAX_WIDTH_US 500
#define MAX_TRAIN_US 10000000

typedef struct {
    uint32_t period_us;
    uint32_t width_us;
    uint32_t length_us;
    uint32_t ramp_us; // The phases widen over this time.
} train_t;

typedef struct {
    board_t *board;
    train_t train;
    atomic_uint busy;
    atomic_uint cancelled;
    atomic_uint pressed; // The interrupt has seen the button down.
    atomic_uint renewals;
    // The rest is the interrupt's while it is busy.
    bool completed;
    uint32_t renewals_seen;
    uint32_t unrenewed_us;
    uint32_t elapsed_us;
    uint32_t next_pulse_us;
    uint32_t width_us;
    int edge;
} pulser_t;

// Refuses while it is busy, and outside the limits above.
bool pulser_start(pulser_t *pulser, train_t train);
void pulser_renew(pulser_t *pulser);
// A pulse that has begun is finished, so that its charge is balanced.
void pulser_cancel(pulser_t *pulser);

// Returns the time until the next call.
uint32_t pulser_step(pulser_t *pulser);
