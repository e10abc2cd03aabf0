// The host's frames: joint commands, and the upload of a model.
#include "arm.h"

#include "frame.h"

#include <string.h>

#define COMMAND_TIMEOUT_MS 250
#define MAX_AGE_SAMPLES (3 * RATE_HZ / 10)
#define JOINT_BYTES 5

// The newest sample that the host has, then a joint's number and its float32 angle, for each.
static const char *move(arm_t *arm, frame_t frame) {
    span_t payload = frame.payload;
    if (arm->activity != FOLLOWING) {
        return "start_laptop_predict must come first";
    }
    if (payload.length < 4 || (payload.length - 4) % JOINT_BYTES) {
        return "a joint command has the wrong length";
    }
    uint16_t advance = (uint16_t)(frame.sequence - arm->command_sequence - 1);
    if ((arm->has_command && advance >= INT16_MAX) ||
        arm->next_sample - get_le(payload.data, 4) > MAX_AGE_SAMPLES) {
        return "a joint command is late or repeated";
    }
    for (int pass = 0; pass < 2; pass++) { // All joints are checked before one moves.
        for (size_t at = 4; at < payload.length; at += JOINT_BYTES) {
            uint32_t bits = get_le(payload.data + at + 1, 4);
            float angle_rad = 0;
            memcpy(&angle_rad, &bits, sizeof angle_rad);
            if (!servos_allow(&arm->servos, payload.data[at], angle_rad)) {
                return "a joint is unknown, or its angle is outside the limits stored on the arm";
            }
            if (pass) {
                servos_aim(&arm->servos, payload.data[at], angle_rad,
                           arm->now_ms + COMMAND_TIMEOUT_MS);
            }
        }
    }
    arm->has_command = true;
    arm->command_sequence = frame.sequence;
    arm->gesture = NONE;
    return NULL;
}

static const char *upload(arm_t *arm, frame_t frame) {
    span_t payload = frame.payload;
    if (arm->activity != CONNECTED) {
        return "connect must come first";
    }
    if (frame.kind == 'B' && payload.length == 4) {
        return store_begin(&arm->store, get_le(payload.data, 4));
    }
    if (frame.kind == 'D' && payload.length > 4) {
        span_t part = {payload.data + 4, payload.length - 4};
        return store_write(&arm->store, get_le(payload.data, 4), part);
    }
    if (frame.kind == 'C' && !payload.length) {
        const char *problem = store_commit(&arm->store, &arm->pilot.decoder);
        return problem ? problem : arm_begin(arm, CONNECTED);
    }
    return "there is no such frame";
}

const char *arm_obey_frame(arm_t *arm, uint8_t *line, size_t length, uint32_t *sequence) {
    frame_t frame;
    if (!frame_decode(line, length, &frame) || frame.payload.length > FRAME_MAX_PAYLOAD) {
        return "a frame is damaged or too long";
    }
    if (frame.kind == 'J') {
        return move(arm, frame);
    }
    *sequence = frame.sequence;
    return upload(arm, frame);
}
