// The stimulator on an ESP32.
#pragma once

#include "pulser.h"

#include "freertos/FreeRTOS.h"
#include "freertos/queue.h"

// The bridge, the button, the potentiometer and the LEDs. It comes before all else.
void output_begin(void);
// The timer has core 1 to itself, so that no driver's critical section delays an edge.
void pulses_begin(pulser_t *pulser);

// The ADS1115's conversions, as int16_t.
QueueHandle_t sensors_begin(void);

void gauges_begin(void);
void gauges_measure(void);
