// When a train may start, and what ends a session.
#pragma once

#include "parameters.h"
#include "pulser.h"

#define LOW_BATTERY_V 3.0F

typedef enum {
    OFF,
    ARMED,
    IN_TRAIN,
    SPENT, // After a train, its own trigger waits for a resume.
    PAUSED,
} phase_t;

typedef struct {
    board_t *board;
    pulser_t pulser;
    parameters_t parameters;
    phase_t phase;
    const char *ending; // Why the last session ended.
    bool train_is_open;
    int64_t now_ms;
    int64_t began_ms;
    int64_t ended_ms;
    int64_t alive_ms;
    int64_t triggered_ms;
    int64_t quiet_ms; // The end of the last train.
    int64_t rested_ms;
    int64_t effort_ms;
    uint32_t complete_trains;
    uint32_t interrupted_trains;
} session_t;

void session_init(session_t *session, board_t *board, int64_t now_ms);

// Returns why it has ended the session, or NULL.
const char *session_tick(session_t *session, int64_t now_ms);

// Whether the level, in counts, has been over the threshold for long enough. 0 for a bad sensor.
bool session_is_triggered(session_t *session, float level);

void session_end(session_t *session, const char *reason);
void session_pause(session_t *session);

// These return why they refuse, or NULL.
const char *session_set(session_t *session, span_t body);
const char *session_start(session_t *session);
const char *session_resume(session_t *session);
const char *session_keep_alive(session_t *session);
const char *session_fire(session_t *session);
