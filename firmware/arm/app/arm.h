// The arm. A port calls all of these from one task.
#pragma once

#include "lines.h"
#include "pilot.h"
#include "store.h"
#include "text.h"

#define FRAME_SAMPLES 5
#define POSE_MS 5000 // A stock host names a pose only once, so the move is finished.

typedef enum {
    IDLE,
    CONNECTED,
    STREAMING,
    FOLLOWING, // Streaming, and obeying the host.
    PREDICTING,
    CALIBRATING,
    TRIMMING,
    TESTING,
} activity_t;

typedef struct {
    board_t *board;
    int64_t now_ms;
    activity_t activity;
    int64_t began_ms;
    uint32_t gesture; // The last that was announced.
    store_t store;
    servos_t servos;
    pilot_t pilot;
    lines_t lines;

    bool in_frames;
    uint32_t next_sample;
    uint16_t frames_sent;
    uint32_t frame_samples;
    uint8_t frame[4 + FRAME_SAMPLES * INPUTS * 2];
    bool has_command;
    uint16_t command_sequence;

    uint32_t refused_messages;
    uint32_t unsent_messages;
    uint32_t lost_samples;
} arm_t;

// `built_in` is a model for use until one is uploaded, or empty.
void arm_start(arm_t *arm, board_t *board, span_t built_in, int64_t now_ms);
// Every few milliseconds, and before the others.
void arm_tick(arm_t *arm, int64_t now_ms);
void arm_receive(arm_t *arm, span_t bytes);
void arm_sample(arm_t *arm, const uint16_t millivolts[INPUTS]);
void arm_lose_samples(arm_t *arm, uint32_t count);

// Between the arm's own files. Those with a result return why they refuse, or NULL.
const char *arm_begin(arm_t *arm, activity_t activity);
const char *arm_enter(arm_t *arm, boot_mode_t mode);
void arm_say(arm_t *arm, text_t *line);
void arm_report(arm_t *arm, const char *status, const char *message, uint32_t sequence);
const char *arm_obey_line(arm_t *arm, span_t line);
const char *arm_obey_frame(arm_t *arm, uint8_t *line, size_t length, uint32_t *sequence);
