#include "session.h"

#include <math.h>

// With the time that a message takes at 9600 baud, pulses end within 500 ms of the host's last.
#define DEAD_MAN_MS 470
#define MAX_SESSION_MS (31LL * 60 * 1000) // The host ends one after 30 minutes at most.
#define HOLD_OFF_MS 750
#define EFFORT_MS 100
#define COUNTS_PER_PERCENT 15
#define WIPER_STEPS 128
#define SUPPLY_TOLERANCE_V 0.5F

void session_init(session_t *session, board_t *board, int64_t now_ms) {
    session->board = session->pulser.board = board;
    session->now_ms = session->quiet_ms = now_ms; // A reset may have cut a train short.
    session->began_ms = session->triggered_ms = now_ms;
    session_end(session, "no session has started");
}

static float value(const session_t *session, int parameter) {
    return session->parameters.values[parameter];
}

static int wiper(const session_t *session) {
    return (int)(value(session, VOLTS) * WIPER_STEPS / MAX_VOLTS); // Down, never up.
}

static int64_t rest_ms(const session_t *session) {
    long asked_ms = lroundf(1000 * value(session, REST_S));
    return asked_ms > HOLD_OFF_MS ? asked_ms : HOLD_OFF_MS;
}

// By the rest of the last train's parameters, and by that of the present ones.
static bool has_rested(const session_t *session) {
    return !session->train_is_open && session->now_ms >= session->rested_ms &&
           session->now_ms - session->quiet_ms >= rest_ms(session);
}

static const char *hazard(const session_t *session) {
    if (session->pulser.pressed || board_button_is_down(session->board)) {
        return "the stop button was pressed";
    }
    bool charged = board_volts(session->board, MAIN_BATTERY) > LOW_BATTERY_V &&
                   board_volts(session->board, STIM_BATTERY) > LOW_BATTERY_V;
    return charged ? NULL : "a battery is low";
}

void session_pause(session_t *session) {
    pulser_cancel(&session->pulser);
    session->phase = session->phase == OFF ? OFF : PAUSED;
}

void session_end(session_t *session, const char *reason) {
    pulser_cancel(&session->pulser);
    if (session->phase != OFF || !session->ending) {
        session->ending = reason;
        session->ended_ms = session->now_ms;
    }
    session->phase = OFF;
}

const char *session_set(session_t *session, span_t body) {
    if (session->phase != OFF || session->train_is_open) {
        return "stop the session first";
    }
    return parameters_read(&session->parameters, body);
}

const char *session_start(session_t *session) {
    if (session->phase != OFF || session->train_is_open) {
        return "a session is running";
    }
    const char *refusal = session->parameters.valid ? hazard(session) : "send code 7 first";
    if (!refusal) {
        board_set_wiper(session->board, wiper(session));
        session->phase = ARMED;
        session->began_ms = session->alive_ms = session->effort_ms = session->now_ms;
        session->triggered_ms = session->now_ms;
        session->complete_trains = session->interrupted_trains = 0;
    }
    return refusal;
}

const char *session_keep_alive(session_t *session) {
    session->alive_ms = session->now_ms;
    return session->phase == OFF ? session->ending : NULL;
}

const char *session_resume(session_t *session) {
    if (session->phase == OFF || session->phase == IN_TRAIN) {
        return session->phase == OFF ? session->ending : "a train is running";
    }
    session->phase = ARMED;
    session->effort_ms = session->now_ms;
    return NULL;
}

static bool supply_is_right(const session_t *session) {
    float expected_v = (float)wiper(session) * MAX_VOLTS / WIPER_STEPS;
    return fabsf(board_volts(session->board, OUTPUT_SUPPLY) - expected_v) <= SUPPLY_TOLERANCE_V;
}

const char *session_fire(session_t *session) {
    if (session->phase == OFF || session->phase == PAUSED) {
        return session->phase == OFF ? session->ending : "the session is paused";
    }
    if (!has_rested(session)) {
        return "the rest is not over";
    }
    train_t train = {
        .period_us = (uint32_t)ceilf(1e6F / value(session, HERTZ)),
        .width_us = (uint32_t)value(session, WIDTH_US),
        .length_us = (uint32_t)lroundf(1e6F * value(session, TRAIN_S)),
        .ramp_us = (uint32_t)lroundf(1e6F * value(session, RAMP_S)),
    };
    if (board_read_wiper(session->board) != wiper(session) || !supply_is_right(session) ||
        !pulser_start(&session->pulser, train)) {
        session_end(session, "the amplitude does not read back");
        return session->ending;
    }
    session->phase = IN_TRAIN;
    session->train_is_open = true;
    session->triggered_ms = session->now_ms;
    return NULL;
}

bool session_is_triggered(session_t *session, float level) {
    if (!(session->phase == ARMED && value(session, OWN_TRIGGER) > 0 && has_rested(session) &&
          level > COUNTS_PER_PERCENT * value(session, THRESHOLD_PERCENT))) {
        session->effort_ms = session->now_ms;
    }
    return session->now_ms - session->effort_ms >= EFFORT_MS;
}

static void close_train(session_t *session) {
    session->train_is_open = false;
    session->quiet_ms = session->now_ms;
    session->rested_ms = session->now_ms + rest_ms(session);
    session->complete_trains += session->pulser.completed;
    session->interrupted_trains += !session->pulser.completed;
    session->phase = session->phase == IN_TRAIN ? SPENT : session->phase;
}

static const char *reason_to_end(const session_t *session) {
    if (session->now_ms - session->alive_ms >= DEAD_MAN_MS) {
        return "no keep-alive came";
    }
    if (session->now_ms - session->began_ms >= MAX_SESSION_MS) {
        return "the session has lasted too long";
    }
    const pulser_t *pulser = &session->pulser;
    bool stalled = session->phase == IN_TRAIN && !pulser->busy && !pulser->completed;
    const char *reason = hazard(session);
    return reason || !stalled ? reason : "the firmware stalled in a train";
}

const char *session_tick(session_t *session, int64_t now_ms) {
    session->now_ms = now_ms;
    bool has_ended = session->train_is_open && !session->pulser.busy;
    const char *reason = session->phase == OFF ? NULL : reason_to_end(session);
    if (reason) {
        session_end(session, reason);
    }
    if (has_ended) {
        close_train(session);
    }
    if (session->phase == IN_TRAIN) {
        pulser_renew(&session->pulser);
    }
    return reason;
}
