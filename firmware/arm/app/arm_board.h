// What the arm needs of a port.
#pragma once

#include "board.h"

#define SECTOR_BYTES 4096

// Repeats at 50 Hz until the next call. A servo gets no pulses before its first.
void board_servo(board_t *board, uint32_t joint, uint32_t pulse_us);

// Two slots of flash, 0 and 1, each of SLOT_BYTES and readable as memory.
const uint8_t *board_slot(board_t *board, uint32_t slot);
bool board_erase_sector(board_t *board, uint32_t slot, uint32_t offset);
bool board_write_slot(board_t *board, uint32_t slot, uint32_t offset, span_t bytes);

// A power cut leaves the old settings or the new ones.
bool board_save_settings(board_t *board, const void *settings, size_t size);
bool board_load_settings(board_t *board, void *settings, size_t size);
