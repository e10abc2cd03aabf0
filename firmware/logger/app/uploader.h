// Sends the card's logs in batches, and notes beside each log how much of it was accepted.
#pragma once

#include "logger.h"

#define BATCH_ROWS 500

// Starts zeroed, but for `logger`.
typedef struct {
    logger_t *logger;
    char name[FILE_NAME_BYTES];
    bool in_file;
    uint32_t offset;
    uint32_t batch_end; // 0 until a batch is ready.
    uint32_t failures;
    bool halted; // Until the next power-up.
    char body[BATCH_ROWS * 52 + 3];
} uploader_t;

// Returns how many milliseconds to wait before the next call.
uint32_t uploader_work(uploader_t *uploader);
