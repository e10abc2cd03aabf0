// What the fuzzers share. Each is linked with its application's host port.
#pragma once

#include "host.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : abort())

static inline board_t *new_board(void) {
    board_t *board = aligned_alloc(16, (host_board_bytes() + 15) / 16 * 16);
    return memset(board, 0, host_board_bytes());
}

// Calls `check` with the time, the number and the value of each line for that output.
static inline void read_trace(board_t *board, const char *output, void (*check)(long, long, long)) {
    static char trace[QUEUE_BYTES + 1];
    host_take_link(board, (uint8_t *)trace);
    trace[host_take_trace(board, (uint8_t *)trace)] = '\0';
    for (char *at = trace; *at; at = strchr(at, '\n') + 1) {
        long time_us = strtol(at, &at, 10);
        if (!strncmp(at + 1, output, strlen(output))) {
            long number = strtol(at + 1 + strlen(output), &at, 10);
            check(time_us, number, strtol(at, &at, 10));
        }
    }
}
