#include "pulser.h"

#define DEAD_TIME_US 50
#define POLL_US 1000
#define LEASE_US 50000

bool pulser_start(pulser_t *pulser, train_t train) {
    if (pulser->busy || train.period_us < MIN_PERIOD_US || train.width_us < MIN_WIDTH_US ||
        train.width_us > MAX_WIDTH_US || train.length_us > MAX_TRAIN_US) {
        return false;
    }
    pulser->train = train;
    pulser->completed = false;
    pulser->elapsed_us = pulser->next_pulse_us = pulser->unrenewed_us = 0;
    pulser->cancelled = false;
    pulser->busy = true;
    return true;
}

void pulser_renew(pulser_t *pulser) {
    pulser->renewals++;
}

void pulser_cancel(pulser_t *pulser) {
    pulser->cancelled = true;
}

static uint32_t next_width_us(const pulser_t *pulser) {
    const train_t *train = &pulser->train;
    uint32_t elapsed_ms = pulser->elapsed_us / 1000;
    uint32_t ramp_ms = train->ramp_us / 1000;
    if (elapsed_ms >= ramp_ms) {
        return train->width_us;
    }
    return MIN_WIDTH_US + (train->width_us - MIN_WIDTH_US) * elapsed_ms / ramp_ms;
}

// Edges 0 and 2 switch a side on, and 1 and 3 switch it off.
static uint32_t next_edge(pulser_t *pulser) {
    int edge = pulser->edge;
    pulser->edge = (edge + 1) % 4;
    board_bridge_side(pulser->board, edge / 2, edge % 2 == 0);
    return edge % 2 ? DEAD_TIME_US : pulser->width_us;
}

static uint32_t between_pulses(pulser_t *pulser) {
    const train_t *train = &pulser->train;
    uint32_t renewals = pulser->renewals;
    if (renewals != pulser->renewals_seen) {
        pulser->renewals_seen = renewals;
        pulser->unrenewed_us = 0;
    }
    pulser->completed = pulser->elapsed_us >= train->length_us;
    if (pulser->completed || pulser->cancelled || pulser->pressed ||
        pulser->unrenewed_us > LEASE_US) {
        return 0;
    }
    uint32_t wait_us = pulser->next_pulse_us - pulser->elapsed_us;
    if (wait_us) { // Never so short that the timer would miss it.
        return wait_us < 2 * POLL_US ? wait_us : POLL_US;
    }
    pulser->next_pulse_us += train->period_us;
    pulser->width_us = next_width_us(pulser);
    return next_edge(pulser);
}

uint32_t pulser_step(pulser_t *pulser) {
    if (!pulser->edge && board_button_is_down(pulser->board)) {
        pulser->pressed = true;
    }
    if (!pulser->busy) {
        return POLL_US;
    }
    uint32_t wait_us = pulser->edge ? next_edge(pulser) : between_pulses(pulser);
    if (!wait_us) {
        pulser->busy = false;
        return POLL_US;
    }
    pulser->elapsed_us += wait_us;
    pulser->unrenewed_us += wait_us;
    return wait_us;
}
