// The only way to a servo: within the limits of angle and speed, and only for a while.
#pragma once

#include "arm_board.h"
#include "generated.h"

#define MAX_TRIM_DEG 20

typedef struct {
    bool powered;
    float at_deg;
    float target_deg;
    int64_t until_ms;
} servo_t;

typedef struct {
    board_t *board;
    const hand_t *hand;
    const float *trims_deg;
    servo_t servos[JOINTS];
    int64_t stepped_ms;
} servos_t;

bool servos_allow(const servos_t *servos, uint32_t joint, float angle_rad);

// The joint heads for an allowed angle until `until_ms`, and then stays where it is.
void servos_aim(servos_t *servos, uint32_t joint, float angle_rad, int64_t until_ms);

// All joints but the bicep's.
void servos_pose(servos_t *servos, uint32_t gesture, int64_t until_ms);

void servos_hold(servos_t *servos);
void servos_step(servos_t *servos, int64_t now_ms);

// NONE if the hand has no such gesture. `quoted` is a JSON string.
uint32_t hand_find(const hand_t *hand, span_t quoted);
