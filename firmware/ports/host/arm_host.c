#include "arm.h"
#include "host.h"
#include "sorter.h"

#include <string.h>

// The flash has the two slots, and then a sector for the settings.
#define SETTINGS_AT ((size_t)2 * SLOT_BYTES)

struct board {
    host_t host;
    arm_t arm;
    uint8_t *flash;
    bool flash_fails;
    sorter_t sorter;
    uint32_t results_to_drop;
    uint32_t pulses_us[JOINTS];
};

void board_servo(board_t *board, uint32_t joint, uint32_t pulse_us) {
    if (board->pulses_us[joint] != pulse_us) {
        board->pulses_us[joint] = pulse_us;
        host_trace(board, "servo", joint, pulse_us);
    }
}

const uint8_t *board_slot(board_t *board, uint32_t slot) {
    return board->flash + (size_t)slot * SLOT_BYTES;
}

bool board_erase_sector(board_t *board, uint32_t slot, uint32_t offset) {
    memset(board->flash + (size_t)slot * SLOT_BYTES + offset, 0xFF, SECTOR_BYTES);
    return true;
}

// As in real flash, writing can only clear bits.
bool board_write_slot(board_t *board, uint32_t slot, uint32_t offset, span_t bytes) {
    for (size_t i = 0; i < bytes.length && !board->flash_fails; i++) {
        board->flash[(size_t)slot * SLOT_BYTES + offset + i] &= bytes.data[i];
    }
    return !board->flash_fails;
}

bool board_save_settings(board_t *board, const void *settings, size_t size) {
    if (!board->flash_fails) {
        memcpy(board->flash + SETTINGS_AT, settings, size);
    }
    return !board->flash_fails;
}

bool board_load_settings(board_t *board, void *settings, size_t size) {
    memcpy(settings, board->flash + SETTINGS_AT, size);
    return true;
}

size_t host_board_bytes(void) {
    return sizeof(board_t);
}

void host_boot(board_t *board, void *storage) {
    board->flash = storage;
    memset(board->pulses_us, 0, sizeof board->pulses_us);
    arm_start(&board->arm, board, (span_t){NULL, 0}, board->host.now_us / 1000);
}

void host_receive(board_t *board, const uint8_t *data, size_t length) {
    arm_receive(&board->arm, (span_t){data, length});
}

// The results of a sample come in another order each time.
static void convert(board_t *board, const int16_t *millivolts) {
    for (uint32_t i = 0; i < INPUTS; i++) {
        uint32_t input = (i + board->arm.next_sample) % INPUTS;
        uint16_t sample[INPUTS];
        if (!input && board->results_to_drop) {
            board->results_to_drop--;
        } else if (sorter_push(&board->sorter, input, (uint16_t)millivolts[input], sample)) {
            arm_lose_samples(&board->arm, board->sorter.lost);
            board->sorter.lost = 0;
            arm_sample(&board->arm, sample);
        }
    }
}

void host_run(board_t *board, uint32_t duration_ms, const int16_t *samples, uint32_t count) {
    for (size_t ms = 1, done = 0; ms <= duration_ms; ms++) {
        board->host.now_us += 1000;
        arm_tick(&board->arm, board->host.now_us / 1000);
        for (; done < count * ms / duration_ms; done++) {
            convert(board, samples + done * INPUTS);
        }
    }
}

bool host_set(board_t *board, const char *name, double value) {
    if (!strcmp(name, "flash_fails")) {
        board->flash_fails = value > 0;
    } else if (!strcmp(name, "results_to_drop")) {
        board->results_to_drop = (uint32_t)value;
    } else {
        return false;
    }
    return true;
}
