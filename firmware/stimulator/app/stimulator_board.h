// What the stimulator needs of a port.
#pragma once

#include "board.h"

typedef enum { MAIN_BATTERY, STIM_BATTERY, OUTPUT_SUPPLY } gauge_t;
typedef enum { LED_POWER, LED_ARMED, LED_TRAIN, LEDS } led_t;

// These two are also called from the timer's interrupt. Both sides are low from reset.
void board_bridge_side(board_t *board, int side, bool on);
bool board_button_is_down(board_t *board);

// The MCP4131's positions are 0 to 128. Reading gives -1 if it does not answer.
void board_set_wiper(board_t *board, int position);
int board_read_wiper(board_t *board);

// NaN if it cannot be measured.
float board_volts(board_t *board, gauge_t gauge);

// Acceleration in g, then angular velocity in degrees a second.
bool board_motion(board_t *board, float motion[6]);

void board_led(board_t *board, led_t led, bool on);
