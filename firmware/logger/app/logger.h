// The logger. A port calls sampler_push from a timer's task, logger_work from a second task, and
// uploader_work from a third.
#pragma once

#include "sampler.h"
#include "settings.h"

typedef struct {
    board_t *board;
    settings_t settings;
    sampler_t sampler;
    atomic_uint recording;
    uint32_t starts_seen;
    const char *problem; // Why the last recording failed.
    uint64_t began_ms;   // The first row's time. The others follow from their index.
    uint32_t first_index;
    uint32_t overruns_before;
    uint32_t rows;
    uint32_t shown_index;
    char rows_text[4096];
} logger_t;

// Reads the settings. Sampling starts after this, at their rate.
void logger_start(logger_t *logger, board_t *board);

// Every 10 to 100 ms.
void logger_work(logger_t *logger);
