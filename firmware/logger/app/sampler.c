#include "sampler.h"

#include "text.h"

#define DEBOUNCE_MS 30
#define RAIL_COUNTS 4090

static bool is_pressed(sampler_t *sampler, button_t button) {
    uint32_t needed = sampler->rate_hz * DEBOUNCE_MS / 1000;
    uint32_t *held_for = &sampler->held_for[button];
    *held_for =
        board_button_is_down(sampler->board, button) ? *held_for + (*held_for <= needed) : 0;
    return *held_for == needed;
}

// The stock line has numbers for Arduino's plotter too, for which 115200 baud leave no room.
static void print(sampler_t *sampler, uint32_t index, uint16_t value) {
    uint32_t per_line = sampler->rate_hz > SERIAL_RATE_HZ ? 2 : 1;
    sampler->pair_sum = index % per_line ? sampler->pair_sum + value : value;
    if ((index + 1) % per_line) {
        return;
    }
    char buffer[80];
    text_t text = text_in(buffer, sizeof buffer);
    if (index / per_line % SERIAL_RATE_HZ == 0) {
        text_count(&text, "[emg_stack ext=1 rate=", SERIAL_RATE_HZ);
        text_count(&text, " next=", index / per_line);
        text_add(&text, "]\n");
    }
    text_count(&text, "0EMG ", sampler->pair_sum / per_line);
    text_add(&text, "\n");
    board_send(sampler->board, text.data, text.length);
}

void sampler_push(sampler_t *sampler, uint16_t value, uint32_t skipped) {
    uint32_t index = sampler->next_index + skipped;
    uint32_t written = sampler->written;
    bool full = written - sampler->read == RING_SAMPLES;
    if (!full) {
        sampler->ring[written % RING_SAMPLES] = (sample_t){index, value};
        sampler->written = written + 1;
    }
    sampler->overruns += skipped + full;
    sampler->next_index = index + 1;
    bool still = value == sampler->last || value >= RAIL_COUNTS;
    sampler->still_for = still ? sampler->still_for + (sampler->still_for < sampler->rate_hz) : 0;
    sampler->stuck = sampler->still_for == sampler->rate_hz;
    if (skipped) {
        sampler->pair_sum = value; // Its partner is missing.
    }
    sampler->last = value;
    sampler->starts += is_pressed(sampler, BUTTON_START);
    if (is_pressed(sampler, BUTTON_STOP)) {
        sampler->stops = sampler->starts;
    }
    print(sampler, index, value);
}

bool sampler_take(sampler_t *sampler, sample_t *sample) {
    uint32_t read = sampler->read;
    if (read == sampler->written) {
        return false;
    }
    *sample = sampler->ring[read % RING_SAMPLES];
    sampler->read = read + 1;
    return true;
}
