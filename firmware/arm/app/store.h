// What outlasts a restart: the settings, and the model in one of two slots.
#pragma once

#include "arm_board.h"
#include "decoding/decoder.h"

typedef enum { BOOT_HOSTED, BOOT_STANDALONE, BOOT_CALIBRATOR, BOOT_TESTER, BOOT_MODES } boot_mode_t;

// Format version 1.
typedef struct {
    uint32_t version;
    uint32_t mode;
    uint32_t slot; // NONE for the model that is built in, if there is one.
    float rest_rms;
    float trims_deg[JOINTS];
    uint32_t crc;
} settings_t;

typedef struct {
    board_t *board;
    settings_t settings;
    const model_t *model; // NULL without a usable one.
    const char *problem;  // Why there is none.
    uint32_t expected_bytes;
    uint32_t received_bytes;
} store_t;

void store_open(store_t *store, board_t *board, decoder_t *decoder, span_t built_in);

// These return why they failed, or NULL. Nothing changes unless they succeed.
const char *store_save(store_t *store, settings_t settings);
const char *store_begin(store_t *store, uint32_t total_bytes);
const char *store_write(store_t *store, uint32_t offset, span_t bytes);
const char *store_commit(store_t *store, decoder_t *decoder);
