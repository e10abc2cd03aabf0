#include "store.h"

#include "servos.h"

#include <math.h>

#define SETTINGS_VERSION 1

static bool are_usable(const settings_t *settings) {
    bool usable = settings->version == SETTINGS_VERSION &&
                  settings->crc == checksum(settings, offsetof(settings_t, crc)) &&
                  settings->mode < BOOT_MODES && (settings->slot < 2 || settings->slot == NONE) &&
                  settings->rest_rms >= 0;
    for (size_t joint = 0; joint < JOINTS; joint++) {
        usable &= fabsf(settings->trims_deg[joint]) <= MAX_TRIM_DEG;
    }
    return usable;
}

static const char *try_model(decoder_t *decoder, span_t bytes) {
    const char *problem = model_problem(bytes);
    return problem ? problem : decoder_load(decoder, (const model_t *)bytes.data);
}

void store_open(store_t *store, board_t *board, decoder_t *decoder, span_t built_in) {
    *store = (store_t){.board = board};
    settings_t *settings = &store->settings;
    if (!board_load_settings(board, settings, sizeof *settings) || !are_usable(settings)) {
        *settings = (settings_t){.version = SETTINGS_VERSION, .slot = NONE};
    }
    // A damaged model is not replaced by the other slot's, which may be another person's.
    span_t bytes = built_in;
    if (settings->slot != NONE) {
        bytes = (span_t){board_slot(board, settings->slot), SLOT_BYTES};
    }
    store->problem = bytes.length ? try_model(decoder, bytes) : "there is no model; upload one";
    store->model = store->problem ? NULL : (const model_t *)bytes.data;
}

const char *store_save(store_t *store, settings_t settings) {
    settings.crc = checksum(&settings, offsetof(settings_t, crc));
    if (!board_save_settings(store->board, &settings, sizeof settings)) {
        return "the settings cannot be written";
    }
    store->settings = settings;
    return NULL;
}

static uint32_t spare_slot(const store_t *store) {
    return store->settings.slot == 0;
}

const char *store_begin(store_t *store, uint32_t total_bytes) {
    store->received_bytes = 0;
    store->expected_bytes = total_bytes <= SLOT_BYTES ? total_bytes : 0;
    return store->expected_bytes ? NULL : "the model does not fit in flash";
}

const char *store_write(store_t *store, uint32_t offset, span_t bytes) {
    uint32_t received = store->received_bytes;
    if (offset < received && bytes.length == received - offset) {
        return NULL; // The answer to it was lost.
    }
    if (offset != received || bytes.length > store->expected_bytes - received) {
        return "this part of the model is out of turn";
    }
    uint32_t end = received + (uint32_t)bytes.length;
    uint32_t sector = (received + SECTOR_BYTES - 1) / SECTOR_BYTES * SECTOR_BYTES;
    if ((sector < end && !board_erase_sector(store->board, spare_slot(store), sector)) ||
        !board_write_slot(store->board, spare_slot(store), offset, bytes)) {
        return "the flash cannot be written";
    }
    store->received_bytes = end;
    return NULL;
}

const char *store_commit(store_t *store, decoder_t *decoder) {
    if (!store->expected_bytes || store->received_bytes < store->expected_bytes) {
        return "the upload is not complete";
    }
    settings_t settings = store->settings;
    settings.slot = spare_slot(store);
    settings.rest_rms = 0; // It was measured through the old model's filter.
    span_t bytes = {board_slot(store->board, settings.slot), store->received_bytes};
    store->expected_bytes = store->received_bytes = 0;
    const char *problem = try_model(decoder, bytes);
    problem = problem ? problem : store_save(store, settings);
    if (!problem) {
        store->model = (const model_t *)bytes.data;
        store->problem = NULL;
    }
    return problem;
}
