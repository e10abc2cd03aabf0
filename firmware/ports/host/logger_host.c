#include "card.h"
#include "host.h"
#include "text.h"
#include "uploader.h"

#include <string.h>

#define WORK_PERIOD_US 20000

enum { START, STOP, NO_CARD, USED_UP_AFTER, STALL_MS, CLOCK_OFFSET_MS, KNOBS };

typedef int (*poster_t)(const post_t *post);

struct board {
    host_t host;
    logger_t logger;
    uploader_t uploader;
    card_t card;
    poster_t poster;
    double knobs[KNOBS];
    double written_bytes;
    int64_t work_due_us; // The storage task is busy or asleep until then.
    char shown[2 * LCD_COLUMNS + 2];
};

bool board_button_is_down(board_t *board, button_t button) {
    return board->knobs[START + button] > 0;
}

void board_show(board_t *board, const char *top, const char *bottom) {
    char both[sizeof board->shown] = "";
    text_t text = text_in(both, sizeof both);
    text_add(&text, top);
    text_add(&text, "|");
    text_add(&text, bottom);
    if (strcmp(both, board->shown) != 0) {
        memcpy(board->shown, both, sizeof both);
        host_trace_text(board, "lcd", both);
    }
}

int64_t board_clock_ms(board_t *board) {
    return board->host.now_us / 1000 + (int64_t)board->knobs[CLOCK_OFFSET_MS];
}

bool board_has_card(board_t *board) {
    return !(board->knobs[NO_CARD] > 0);
}

bool board_create_log(board_t *board, const char *name) {
    return card_create_log(&board->card, name);
}

bool board_append_log(board_t *board, const char *text, size_t length) {
    board->work_due_us += (int64_t)(1000 * board->knobs[STALL_MS]);
    board->knobs[STALL_MS] = 0;
    double limit = board->knobs[USED_UP_AFTER];
    double room = limit > board->written_bytes ? limit - board->written_bytes : 0;
    size_t fitting = limit > 0 && room < (double)length ? (size_t)room : length;
    board->written_bytes += (double)fitting;
    return board_has_card(board) && card_append_log(&board->card, text, fitting) &&
           fitting == length;
}

bool board_sync_log(board_t *board) {
    host_trace(board, "sync", 0, board->logger.rows);
    return card_sync_log(&board->card);
}

bool board_close_log(board_t *board) {
    return card_close_log(&board->card);
}

long board_read_file(board_t *board, const char *name, uint32_t offset, void *data, size_t size) {
    return card_read_file(&board->card, name, offset, data, size);
}

bool board_replace_file(board_t *board, const char *name, const char *text) {
    return card_replace_file(&board->card, name, text);
}

bool board_next_file(board_t *board, char name[FILE_NAME_BYTES]) {
    return card_next_file(&board->card, name);
}

int board_post(board_t *board, const post_t *post) {
    return board->poster(post);
}

// The caller gives the uploader a thread of its own, as it has a task on the device.
uint32_t host_upload(board_t *board, poster_t poster) {
    board->poster = poster;
    return uploader_work(&board->uploader);
}

uint32_t host_rate_hz(const board_t *board) {
    return board->logger.settings.rate_hz;
}

size_t host_board_bytes(void) {
    return sizeof(board_t);
}

void host_boot(board_t *board, void *storage) {
    if (board->logger.recording) {
        card_close_log(&board->card);
    }
    text_t folder = text_in(board->card.folder, sizeof board->card.folder);
    text_add(&folder, storage);
    logger_start(&board->logger, board);
    memset(&board->uploader, 0, sizeof board->uploader);
    board->uploader.logger = &board->logger;
}

void host_receive(board_t *board, const uint8_t *data, size_t length) {
    (void)board, (void)data, (void)length;
}

void host_run(board_t *board, uint32_t duration_ms, const int16_t *samples, uint32_t count) {
    for (size_t ms = 1, done = 0; ms <= duration_ms; ms++) {
        board->host.now_us += 1000;
        for (; done < count * ms / duration_ms; done++) {
            sampler_push(&board->logger.sampler, (uint16_t)samples[done], 0);
        }
        if (board->host.now_us >= board->work_due_us) {
            board->work_due_us = board->host.now_us + WORK_PERIOD_US;
            logger_work(&board->logger);
        }
    }
}

bool host_set(board_t *board, const char *name, double value) {
    static const char *const NAMES[KNOBS] = {"start",      "stop",     "no_card",
                                             "card_bytes", "stall_ms", "clock_offset_ms"};
    return host_set_knob(board->knobs, NAMES, KNOBS, name, value);
}
