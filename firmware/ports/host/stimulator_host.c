#include "host.h"
#include "stimulator.h"

#include <string.h>

enum { MAIN_V, STIM_V, BUTTON, WIPER_STUCK, SUPPLY_ERROR_V, NO_IMU, LOOP_HANGS, KNOBS };

struct board {
    host_t host;
    stimulator_t stimulator;
    double knobs[KNOBS];
    int64_t alarm_us;
    int wiper;
    bool leds[LEDS];
};

void board_bridge_side(board_t *board, int side, bool on) {
    host_trace(board, "bridge", (uint32_t)side, on);
}

bool board_button_is_down(board_t *board) {
    return board->knobs[BUTTON] > 0;
}

void board_set_wiper(board_t *board, int position) {
    if (!(board->knobs[WIPER_STUCK] > 0)) {
        board->wiper = position;
        host_trace(board, "wiper", 0, (uint32_t)position);
    }
}

int board_read_wiper(board_t *board) {
    return board->wiper;
}

float board_volts(board_t *board, gauge_t gauge) {
    double supply_v = board->wiper * 15.0 / 128 + board->knobs[SUPPLY_ERROR_V];
    return (float)(gauge == OUTPUT_SUPPLY ? supply_v : board->knobs[MAIN_V + gauge]);
}

bool board_motion(board_t *board, float motion[6]) {
    static const float LYING_STILL[6] = {0, 0, 1, 0, 0, 0};
    memcpy(motion, LYING_STILL, sizeof LYING_STILL);
    return !(board->knobs[NO_IMU] > 0);
}

void board_led(board_t *board, led_t led, bool on) {
    if (board->leds[led] != on) {
        board->leds[led] = on;
        host_trace(board, "led", led, on);
    }
}

size_t host_board_bytes(void) {
    return sizeof(board_t);
}

void host_boot(board_t *board, void *storage) {
    (void)storage;
    board->knobs[MAIN_V] = 3.9;
    board->knobs[STIM_V] = 8.4;
    board->wiper = 64;
    board->alarm_us = board->host.now_us;
    stimulator_start(&board->stimulator, board, board->host.now_us / 1000);
}

void host_receive(board_t *board, const uint8_t *data, size_t length) {
    if (!(board->knobs[LOOP_HANGS] > 0)) {
        stimulator_receive(&board->stimulator, (span_t){data, length});
    }
}

void host_run(board_t *board, uint32_t duration_ms, const int16_t *samples, uint32_t count) {
    for (size_t ms = 1, done = 0; ms <= duration_ms; ms++) {
        int64_t end_us = board->host.now_us + 1000;
        while (board->alarm_us < end_us) {
            board->host.now_us = board->alarm_us;
            board->alarm_us += pulser_step(&board->stimulator.session.pulser);
        }
        board->host.now_us = end_us;
        if (board->knobs[LOOP_HANGS] > 0) {
            continue;
        }
        stimulator_tick(&board->stimulator, end_us / 1000);
        for (; done < count * ms / duration_ms; done++) {
            stimulator_convert(&board->stimulator, samples[done]);
        }
    }
}

bool host_set(board_t *board, const char *name, double value) {
    static const char *const NAMES[KNOBS] = {"main_battery_v", "stim_battery_v", "button",
                                             "wiper_stuck",    "supply_error_v", "no_imu",
                                             "loop_hangs"};
    return host_set_knob(board->knobs, NAMES, KNOBS, name, value);
}
