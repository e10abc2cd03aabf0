// The stimulator. A port calls these from one task, and pulser_step from a timer's interrupt.
#pragma once

#include "lines.h"
#include "sensor.h"
#include "session.h"

#define PACKET_SAMPLES 50

typedef struct {
    board_t *board;
    session_t session;
    sensor_t sensor;
    lines_t lines;
    int64_t converted_ms;
    int64_t asked_ms;
    bool streaming;
    stream_kind_t stream_kind;
    uint32_t packet_samples;
    uint8_t packet[8 + 2 * PACKET_SAMPLES];
    bool wiper_is_up;
    bool told_of_button;
    bool told_of_battery;
    uint32_t refused_messages;
} stimulator_t;

// Before the timer is started.
void stimulator_start(stimulator_t *stimulator, board_t *board, int64_t now_ms);
// Every millisecond or so, and before the others.
void stimulator_tick(stimulator_t *stimulator, int64_t now_ms);
void stimulator_receive(stimulator_t *stimulator, span_t bytes);
void stimulator_convert(stimulator_t *stimulator, int16_t conversion);

// Between the stimulator's own files.
enum {
    CODE_MOTION = 1,
    CODE_START,
    CODE_STOP,
    CODE_PAUSE,
    CODE_RESUME,
    CODE_STIMULUS,
    CODE_PARAMETERS,
    CODE_STATUS,
    CODE_TRIGGER,
    CODE_BATTERY,
    CODE_STREAM_ON,
    CODE_STREAM_OFF,
    CODE_DATA,
    CODE_CONFIGURE,
    CODE_KEEP_ALIVE,
};

void say_bytes(stimulator_t *stimulator, const void *data, size_t length);
// `error` may be NULL.
void say_answer(stimulator_t *stimulator, uint32_t code, const char *error);
void say_event(stimulator_t *stimulator, uint32_t code, const char *error);
bool say_motion(stimulator_t *stimulator);
void say_status(stimulator_t *stimulator);
void say_batteries(stimulator_t *stimulator);
