#include "servos.h"

#include "json.h"

#include <math.h>

#define DEG_PER_RAD 57.29578F
#define STEP_MS 20
#define WRIST 5
#define ZERO_US 525
#define US_PER_DEG ((2500 - ZERO_US) / 180.0F)

static float clamp(float value, float low, float high) {
    return fminf(fmaxf(value, low), high);
}

static float degrees(const servos_t *servos, uint32_t joint, float angle_rad) {
    return clamp(ZERO_DEG[joint] + servos->trims_deg[joint] + DEG_PER_RAD * angle_rad, 0, 180);
}

uint32_t hand_find(const hand_t *hand, span_t quoted) {
    for (uint32_t gesture = 0; gesture < hand->gesture_count; gesture++) {
        if (json_is_string(quoted, hand->names[gesture])) {
            return gesture;
        }
    }
    return NONE;
}

bool servos_allow(const servos_t *servos, uint32_t joint, float angle_rad) {
    const hand_t *hand = servos->hand;
    return joint < JOINTS && hand->speed_rad_s[joint] > 0 && angle_rad >= hand->min_rad[joint] &&
           angle_rad <= hand->max_rad[joint];
}

void servos_aim(servos_t *servos, uint32_t joint, float angle_rad, int64_t until_ms) {
    if (!servos_allow(servos, joint, angle_rad)) {
        return;
    }
    const hand_t *hand = servos->hand;
    servo_t *servo = &servos->servos[joint];
    if (!servo->powered) { // Nobody knows where it is, so it starts from rest, as the host does.
        uint32_t rest = hand_find(hand, (span_t){(const uint8_t *)"\"rest\"", 6});
        float start_rad = rest == NONE ? hand->min_rad[joint] : hand->poses[rest][joint];
        servo->at_deg = degrees(servos, joint, start_rad);
    }
    servo->powered = true;
    servo->target_deg = degrees(servos, joint, angle_rad);
    servo->until_ms = until_ms;
}

// A wrist that no gesture turns is a planner's, and a pose must not power it.
static bool is_posed(const hand_t *hand, uint32_t joint) {
    bool posed = joint != WRIST;
    for (uint32_t gesture = 0; gesture < hand->gesture_count; gesture++) {
        posed |= hand->poses[gesture][joint] > hand->min_rad[joint];
    }
    return posed && joint != hand->bicep_joint;
}

void servos_pose(servos_t *servos, uint32_t gesture, int64_t until_ms) {
    for (uint32_t joint = 0; joint < JOINTS; joint++) {
        if (is_posed(servos->hand, joint)) {
            servos_aim(servos, joint, servos->hand->poses[gesture][joint], until_ms);
        }
    }
}

void servos_hold(servos_t *servos) {
    for (uint32_t joint = 0; joint < JOINTS; joint++) {
        servos->servos[joint].until_ms = 0;
    }
}

void servos_step(servos_t *servos, int64_t now_ms) {
    if (now_ms - servos->stepped_ms < STEP_MS) {
        return;
    }
    servos->stepped_ms = now_ms;
    for (uint32_t joint = 0; joint < JOINTS; joint++) {
        servo_t *servo = &servos->servos[joint];
        if (servo->powered && now_ms < servo->until_ms) {
            float most_deg = servos->hand->speed_rad_s[joint] * DEG_PER_RAD * STEP_MS / 1000;
            servo->at_deg += clamp(servo->target_deg - servo->at_deg, -most_deg, most_deg);
            long pulse_us = lroundf(ZERO_US + US_PER_DEG * servo->at_deg);
            board_servo(servos->board, joint, (uint32_t)pulse_us);
        }
    }
}
