#include "arm.h"

#include "frame.h"

#include <string.h>

#define CALIBRATION_MS 10000
#define TEST_POSE_MS 2000

static void send(arm_t *arm, const void *data, size_t length) {
    arm->unsent_messages += !board_send(arm->board, data, length);
}

void arm_say(arm_t *arm, text_t *line) {
    text_add(line, "\r\n");
    send(arm, line->data, line->length);
}

void arm_report(arm_t *arm, const char *status, const char *message, uint32_t sequence) {
    char buffer[160];
    text_t line = text_in(buffer, sizeof buffer);
    text_add(&line, "{\"status\":\"");
    text_add(&line, status);
    text_add(&line, "\",\"msg\":\"");
    text_add(&line, message);
    text_add(&line, "\"");
    if (sequence != NONE) {
        text_count(&line, ",\"seq\":", sequence);
    }
    text_add(&line, "}");
    arm_say(arm, &line);
}

const char *arm_begin(arm_t *arm, activity_t activity) {
    const model_t *model = arm->store.model;
    if (activity == PREDICTING || activity == CALIBRATING) {
        if (!model) {
            return arm->store.problem;
        }
        float rest_rms = model->curve.top_rad > 0 ? model->curve.rest_rms : 0;
        rest_rms = arm->store.settings.rest_rms > 0 ? arm->store.settings.rest_rms : rest_rms;
        pilot_start(&arm->pilot, model, activity == PREDICTING ? rest_rms : 0);
        if (!(arm->pilot.bicep.rest_rms > 0)) {
            arm_report(arm, "calibrating", "keep the arm relaxed", NONE);
        }
    }
    servos_hold(&arm->servos);
    arm->servos.hand = model ? &model->hand : &DEFAULT_HAND;
    arm->activity = activity;
    arm->began_ms = arm->now_ms;
    arm->gesture = NONE;
    arm->frame_samples = 0;
    arm->has_command = false;
    return NULL;
}

const char *arm_enter(arm_t *arm, boot_mode_t mode) {
    static const activity_t ACTIVITY_OF[BOOT_MODES] = {IDLE, PREDICTING, TRIMMING, TESTING};
    return arm_begin(arm, ACTIVITY_OF[mode]);
}

void arm_start(arm_t *arm, board_t *board, span_t built_in, int64_t now_ms) {
    memset(arm, 0, sizeof *arm);
    arm->board = arm->servos.board = board;
    arm->now_ms = now_ms;
    store_open(&arm->store, board, &arm->pilot.decoder, built_in);
    arm->servos.trims_deg = arm->store.settings.trims_deg;
    arm_begin(arm, IDLE);
    char buffer[40];
    text_t banner = text_in(buffer, sizeof buffer);
    text_add(&banner, "\r\n[INIT] emg_stack arm");
    arm_say(arm, &banner);
    const char *problem = arm_enter(arm, (boot_mode_t)arm->store.settings.mode);
    if (problem) {
        arm_report(arm, "error", problem, NONE);
    }
}

static void announce(arm_t *arm, uint32_t gesture, float confidence) {
    if (gesture == NONE || gesture == arm->gesture) {
        return;
    }
    arm->gesture = gesture;
    char buffer[NAME_BYTES + 40];
    text_t line = text_in(buffer, sizeof buffer);
    text_add(&line, "{\"gesture\":\"");
    text_add(&line, arm->servos.hand->names[gesture]);
    text_number(&line, "\",\"conf\":", confidence);
    text_add(&line, "}");
    arm_say(arm, &line);
}

void arm_tick(arm_t *arm, int64_t now_ms) {
    arm->now_ms = now_ms;
    int64_t lasted_ms = now_ms - arm->began_ms;
    if (arm->activity == PREDICTING) {
        const decider_t *decider = &arm->pilot.decoder.decider;
        uint32_t gesture = pilot_steer(&arm->pilot, &arm->servos, now_ms);
        announce(arm, gesture, gesture == NONE ? 0 : decider->smoothed[decider->gesture]);
    } else if (arm->activity == TESTING) {
        uint32_t gesture = (uint32_t)(lasted_ms / TEST_POSE_MS % arm->servos.hand->gesture_count);
        servos_pose(&arm->servos, gesture, now_ms + 1);
        announce(arm, gesture, 1);
    } else if (arm->activity == CALIBRATING && lasted_ms > CALIBRATION_MS) {
        arm_begin(arm, CONNECTED);
        arm_report(arm, "error", "the bicep's input is flat, railed or full of hum", NONE);
    }
    servos_step(&arm->servos, now_ms);
}

void arm_receive(arm_t *arm, span_t bytes) {
    lines_t *lines = &arm->lines;
    for (size_t i = 0; i < bytes.length; i++) {
        if (!lines_push(lines, bytes.data[i], '\n')) {
            continue;
        }
        size_t length = lines->length - (lines->length && lines->data[lines->length - 1] == '\r');
        if (!length) {
            continue;
        }
        uint32_t sequence = NONE;
        const char *refusal = lines->data[0] == FRAME_MARK
                                  ? arm_obey_frame(arm, lines->data, length, &sequence)
                                  : arm_obey_line(arm, (span_t){lines->data, length});
        arm->refused_messages += refusal != NULL;
        if (refusal || sequence != NONE) {
            arm_report(arm, refusal ? "error" : "ack", refusal ? refusal : "", sequence);
        }
    }
}

static void stream_as_text(arm_t *arm, const uint16_t millivolts[INPUTS]) {
    char buffer[INPUTS * 6 + 3];
    text_t line = text_in(buffer, sizeof buffer);
    for (size_t input = 0; input < INPUTS; input++) {
        text_count(&line, input ? "," : "", millivolts[input]);
    }
    arm_say(arm, &line);
}

static void stream_in_frames(arm_t *arm, const uint16_t millivolts[INPUTS]) {
    if (!arm->frame_samples) {
        put_le(arm->frame, 4, arm->next_sample);
    }
    for (size_t input = 0; input < INPUTS; input++) {
        put_le(arm->frame + 4 + 2 * ((size_t)arm->frame_samples * INPUTS + input), 2,
               millivolts[input]);
    }
    if (++arm->frame_samples == FRAME_SAMPLES) {
        uint8_t line[FRAME_BYTES(sizeof arm->frame)];
        frame_t frame = {'S', arm->frames_sent++, {arm->frame, sizeof arm->frame}};
        send(arm, line, frame_encode(frame, line));
        arm->frame_samples = 0;
    }
}

static void decode(arm_t *arm, const uint16_t millivolts[INPUTS]) {
    bool was_calibrated = arm->pilot.bicep.rest_rms > 0;
    pilot_push(&arm->pilot, millivolts);
    if (!was_calibrated && arm->pilot.bicep.rest_rms > 0) {
        settings_t settings = arm->store.settings;
        settings.rest_rms = arm->pilot.bicep.rest_rms;
        const char *problem = store_save(&arm->store, settings);
        arm_report(arm, problem ? "error" : "calibrated", problem ? problem : "", NONE);
        if (arm->activity == CALIBRATING) {
            arm_begin(arm, CONNECTED);
        }
    }
}

void arm_sample(arm_t *arm, const uint16_t millivolts[INPUTS]) {
    if (arm->activity == PREDICTING || arm->activity == CALIBRATING) {
        decode(arm, millivolts);
    } else if (arm->activity == STREAMING || arm->activity == FOLLOWING) {
        (arm->in_frames ? stream_in_frames : stream_as_text)(arm, millivolts);
    }
    arm->next_sample++;
}

void arm_lose_samples(arm_t *arm, uint32_t count) {
    if (!count) {
        return;
    }
    arm->lost_samples += count;
    arm->next_sample += count;
    arm->frame_samples = 0;
    if (arm->activity == PREDICTING || arm->activity == CALIBRATING) {
        pilot_interrupt(&arm->pilot);
    }
}
