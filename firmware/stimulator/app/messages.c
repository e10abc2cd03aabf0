// What the stimulator says.
#include "stimulator.h"

#include "text.h"

#include <math.h>

#define MESSAGE_BYTES 320
#define MAIN_FULL_V 4.2F
#define STIM_FULL_V 9.0F

void say_bytes(stimulator_t *stimulator, const void *data, size_t length) {
    board_send(stimulator->board, data, length);
}

static text_t begin(char *buffer, uint32_t code, const char *method) {
    text_t text = text_in(buffer, MESSAGE_BYTES);
    text_count(&text, "{\"cd\":", code);
    text_add(&text, ",\"mt\":\"");
    text_add(&text, method);
    text_add(&text, "\"");
    return text;
}

static void finish(stimulator_t *stimulator, text_t *text, const char *last) {
    text_add(text, last);
    text_add(text, "}\r\n");
    say_bytes(stimulator, text->data, text->length);
}

static void say(stimulator_t *stimulator, uint32_t code, const char *method, const char *error) {
    char buffer[MESSAGE_BYTES];
    text_t text = begin(buffer, code, method);
    if (error) {
        text_add(&text, ",\"error\":\"");
        text_add(&text, error);
        text_add(&text, "\"");
    } else if (code == CODE_STOP || code == CODE_PAUSE) {
        text_add(&text, ",\"bd\":{\"fw\":\"emg_stack\",\"ext\":1,\"pw_unit\":\"us\"}");
    }
    finish(stimulator, &text, "");
}

void say_answer(stimulator_t *stimulator, uint32_t code, const char *error) {
    say(stimulator, code, "a", error);
}

void say_event(stimulator_t *stimulator, uint32_t code, const char *error) {
    say(stimulator, code, "w", error);
}

static void add_numbers(text_t *text, const char *const *keys, const float *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        text_add(text, i ? ",\"" : "{\"");
        text_add(text, keys[i]);
        text_number(text, "\":", values[i]);
    }
}

bool say_motion(stimulator_t *stimulator) {
    static const char *const KEYS[] = {"ax", "ay", "az", "gx", "gy", "gz"};
    float motion[6];
    if (!board_motion(stimulator->board, motion)) {
        return false;
    }
    char buffer[MESSAGE_BYTES];
    text_t text = begin(buffer, CODE_MOTION, "w");
    text_add(&text, ",\"bd\":");
    add_numbers(&text, KEYS, motion, 6);
    finish(stimulator, &text, "}");
    return true;
}

// A straight line from low to full, which is only a rough guide.
static float percent(const stimulator_t *stimulator, gauge_t gauge) {
    float span_v = (gauge == MAIN_BATTERY ? MAIN_FULL_V : STIM_FULL_V) - LOW_BATTERY_V;
    float share = (board_volts(stimulator->board, gauge) - LOW_BATTERY_V) / span_v;
    return roundf(100 * fminf(fmaxf(share, 0), 1));
}

void say_status(stimulator_t *stimulator) {
    static const char *const STATES[] = {"idle", "active", "stimulating", "resting", "paused"};
    const session_t *session = &stimulator->session;
    int64_t end_ms = session->phase == OFF ? session->ended_ms : session->now_ms;
    char buffer[MESSAGE_BYTES];
    text_t text = begin(buffer, CODE_STATUS, "w");
    text_add(&text, ",\"bd\":{\"parameters\":");
    if (session->parameters.valid) {
        add_numbers(&text, PARAMETER_KEYS, session->parameters.values, PARAMETERS);
    }
    text_add(&text, session->parameters.valid ? "}" : "{}");
    text_count(&text, ",\"status\":{\"csa\":", session->complete_trains);
    text_count(&text, ",\"isa\":", session->interrupted_trains);
    text_count(&text, ",\"tlt\":", (uint64_t)(session->triggered_ms - session->began_ms));
    text_count(&text, ",\"sd\":", (uint64_t)(end_ms - session->began_ms));
    text_number(&text, ",\"battery_main\":", percent(stimulator, MAIN_BATTERY));
    text_number(&text, ",\"battery_stim\":", percent(stimulator, STIM_BATTERY));
    text_count(&text, ",\"refused\":", stimulator->refused_messages);
    text_add(&text, sensor_is_sound(&stimulator->sensor) ? "" : ",\"sensor\":\"stuck\"");
    text_add(&text, ",\"state\":\"");
    text_add(&text, STATES[session->phase]);
    finish(stimulator, &text, "\"}}");
}

void say_batteries(stimulator_t *stimulator) {
    static const char *const KEYS[] = {"battery_main_voltage", "battery_stim_voltage",
                                       "battery_main_percent", "battery_stim_percent"};
    float values[4];
    for (gauge_t gauge = MAIN_BATTERY; gauge <= STIM_BATTERY; gauge++) {
        values[gauge] = board_volts(stimulator->board, gauge);
        values[2 + gauge] = percent(stimulator, gauge);
    }
    char buffer[MESSAGE_BYTES];
    text_t text = begin(buffer, CODE_BATTERY, "w");
    text_add(&text, ",\"bd\":");
    add_numbers(&text, KEYS, values, 4);
    text_add(&text, values[MAIN_BATTERY] > LOW_BATTERY_V ? "" : ",\"low_battery_main\":true");
    text_add(&text, values[STIM_BATTERY] > LOW_BATTERY_V ? "" : ",\"low_battery_stim\":true");
    finish(stimulator, &text, "}");
}
