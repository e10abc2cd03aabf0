#include "stimulator.h"

#include <math.h>
#include <string.h>

#define STREAM_MS (10LL * 60 * 1000)
#define SENSOR_SILENCE_MS 50
#define MAX_COUNTS 4096
#define BATTERY_HYSTERESIS_V 0.1F

void stimulator_start(stimulator_t *stimulator, board_t *board, int64_t now_ms) {
    memset(stimulator, 0, sizeof *stimulator);
    stimulator->board = board;
    stimulator->stream_kind = STREAM_FILTERED;
    board_bridge_side(board, 0, false);
    board_bridge_side(board, 1, false);
    board_set_wiper(board, 0); // It powers up in the middle.
    session_init(&stimulator->session, board, now_ms);
}

static void mind_button(stimulator_t *stimulator, bool pressed) {
    bool is_down = board_button_is_down(stimulator->board);
    if (pressed && !stimulator->told_of_button) {
        say_event(stimulator, CODE_BATTERY, NULL);
    }
    stimulator->told_of_button = pressed;
    if (pressed && !is_down && !stimulator->session.pulser.busy) {
        stimulator->session.pulser.pressed = false;
    }
}

static void mind_batteries(stimulator_t *stimulator) {
    float limit_v = LOW_BATTERY_V + (stimulator->told_of_battery ? BATTERY_HYSTERESIS_V : 0);
    bool low = !(board_volts(stimulator->board, MAIN_BATTERY) > limit_v &&
                 board_volts(stimulator->board, STIM_BATTERY) > limit_v);
    if (low && !stimulator->told_of_battery) {
        say_batteries(stimulator);
    }
    stimulator->told_of_battery = low;
}

void stimulator_tick(stimulator_t *stimulator, int64_t now_ms) {
    session_t *session = &stimulator->session;
    board_t *board = stimulator->board;
    bool pressed = session->pulser.pressed; // Read first, so that the session has seen it too.
    const char *ending = session_tick(session, now_ms);
    mind_button(stimulator, pressed);
    if (ending) {
        say_event(stimulator, CODE_STOP, ending);
    }
    mind_batteries(stimulator);
    bool live = session->phase != OFF || session->train_is_open;
    if (stimulator->wiper_is_up && !live) {
        board_set_wiper(board, 0);
    }
    stimulator->wiper_is_up = live;
    stimulator->streaming &= now_ms - stimulator->asked_ms < STREAM_MS;
    if (now_ms - stimulator->converted_ms > SENSOR_SILENCE_MS) {
        stimulator->sensor.good_conversions = 0;
    }
    board_led(board, LED_POWER, !stimulator->told_of_battery || now_ms / 250 % 2);
    board_led(board, LED_ARMED, session->phase == ARMED);
    board_led(board, LED_TRAIN, session->train_is_open);
}

static void stream(stimulator_t *stimulator) {
    uint8_t *packet = stimulator->packet;
    float value = stimulator->sensor.values[stimulator->stream_kind];
    long counts = lroundf(fminf(fmaxf(value, -MAX_COUNTS), MAX_COUNTS));
    put_le(packet + 8 + 2 * (size_t)stimulator->packet_samples, 2, (uint32_t)counts);
    if (++stimulator->packet_samples == PACKET_SAMPLES) {
        stimulator->packet_samples = 0;
        packet[0] = 0xAA;
        packet[1] = CODE_DATA;
        put_le(packet + 2, 4, (uint32_t)stimulator->session.now_ms);
        put_le(packet + 6, 2, PACKET_SAMPLES);
        say_bytes(stimulator, packet, sizeof stimulator->packet);
    }
}

void stimulator_convert(stimulator_t *stimulator, int16_t conversion) {
    session_t *session = &stimulator->session;
    sensor_t *sensor = &stimulator->sensor;
    stimulator->converted_ms = session->now_ms;
    if (!sensor_push(sensor, conversion)) {
        return;
    }
    if (stimulator->streaming) {
        stream(stimulator);
    }
    if (session_is_triggered(session, sensor_is_sound(sensor) ? sensor->values[STREAM_RMS] : 0)) {
        const char *refusal = session_fire(session);
        say_event(stimulator, refusal ? CODE_STOP : CODE_TRIGGER, refusal);
    }
}
