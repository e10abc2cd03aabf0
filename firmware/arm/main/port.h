// The arm on an ESP32-S3.
#pragma once

#include "arm_board.h"
#include "generated.h"

#include "freertos/FreeRTOS.h"
#include "freertos/queue.h"

typedef struct {
    uint16_t millivolts[INPUTS];
    uint32_t lost_before;
} reading_t;

// Samples on core 0, into the queue that it returns.
QueueHandle_t sampling_begin(void);
void servo_outputs_begin(void);
void flash_begin(void);
