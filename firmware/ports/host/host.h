// The host port: an application as a library, on a clock that its caller turns. emg_drivers puts
// its link on a pseudo-terminal, and feeds its converter from a recording.
#pragma once

#include "board.h"

#define QUEUE_BYTES 65536

typedef struct {
    uint8_t data[QUEUE_BYTES];
    size_t length;
} queue_t;

// Every host board starts with this.
typedef struct {
    int64_t now_us;
    queue_t link;
    queue_t trace; // A line for each change of an output: microseconds, its name, and its value.
} host_t;

void host_trace(board_t *board, const char *output, uint32_t number, uint32_t value);
void host_trace_text(board_t *board, const char *output, const char *value);
bool host_set_knob(double *knobs, const char *const *names, int count, const char *name,
                   double value);

// These empty the queue into QUEUE_BYTES at `data`, and return its length.
size_t host_take_link(board_t *board, uint8_t *data);
size_t host_take_trace(board_t *board, uint8_t *data);

// The rest is each application's own.

// The caller owns the board, which starts zeroed and aligned to 16.
size_t host_board_bytes(void);
// `storage` outlasts a restart: the arm's flash, or the path of the logger's card.
void host_boot(board_t *board, void *storage);
void host_receive(board_t *board, const uint8_t *data, size_t length);
// Spreads `count` samples evenly over that time.
void host_run(board_t *board, uint32_t duration_ms, const int16_t *samples, uint32_t count);
// Changes the world around the board. Returns whether there is such a thing.
bool host_set(board_t *board, const char *name, double value);
