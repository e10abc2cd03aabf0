#include "logger.h"

#include "text.h"

#include <string.h>

#define EPOCH_UNIX_MS 1750550400000ULL
#define SYNC_ROWS 1500
#define MAX_ROW_BYTES 28
#define NAME_TRIES 20

static void tell(logger_t *logger, const char *news) {
    char buffer[100];
    text_t line = text_in(buffer, sizeof buffer);
    text_add(&line, "[");
    text_add(&line, news);
    text_add(&line, "]\n");
    board_send(logger->board, line.data, line.length);
}

void logger_start(logger_t *logger, board_t *board) {
    memset(logger, 0, sizeof *logger);
    logger->board = logger->sampler.board = board;
    uint8_t *text = (uint8_t *)logger->rows_text;
    long length = -1;
    if (board_has_card(board)) {
        length = board_read_file(board, SETTINGS_FILE, 0, text, MAX_SETTINGS_BYTES + 1);
    } else {
        logger->problem = "No SD card";
    }
    settings_parse(&logger->settings, (span_t){text, length > 0 ? (size_t)length : 0});
    logger->sampler.rate_hz = logger->settings.rate_hz;
    if (logger->settings.problem[0]) {
        tell(logger, logger->settings.problem);
    }
}

static void finish(logger_t *logger, const char *problem) {
    bool closed = !logger->recording || board_close_log(logger->board);
    logger->recording = false;
    logger->problem = problem || closed ? problem : "SD write failed";
    tell(logger, logger->problem ? logger->problem : "Stopped");
}

// Before NTP has answered, the time wraps as the stock logger's does, and readers know it by that.
static void begin(logger_t *logger, uint32_t first_index) {
    board_t *board = logger->board;
    if (!board_has_card(board)) {
        finish(logger, "No SD card");
        return;
    }
    uint64_t age_ms =
        (logger->sampler.next_index - first_index) * 1000ULL / logger->sampler.rate_hz;
    logger->began_ms = (uint64_t)board_clock_ms(board) - EPOCH_UNIX_MS - age_ms;
    logger->first_index = first_index;
    logger->overruns_before = logger->sampler.overruns;
    logger->rows = 0;
    logger->problem = NULL;
    for (uint32_t i = 0; i < NAME_TRIES && !logger->recording; i++) {
        char name[FILE_NAME_BYTES];
        text_t text = text_in(name, sizeof name);
        text_count(&text, "emg_log_", logger->began_ms + i);
        text_add(&text, ".txt");
        logger->recording = board_create_log(board, name);
    }
    const char *header = "timestamp,rawValue\r\n";
    if (logger->recording && board_append_log(board, header, strlen(header))) {
        tell(logger, "Recording");
    } else {
        finish(logger, "SD full or lost");
    }
}

// Returns whether there may be more to write.
static bool write_rows(logger_t *logger) {
    text_t text = text_in(logger->rows_text, sizeof logger->rows_text);
    sample_t sample;
    bool sync = false;
    while (!sync && text.length + MAX_ROW_BYTES < text.capacity &&
           sampler_take(&logger->sampler, &sample)) {
        uint64_t since_ms =
            (sample.index - logger->first_index) * 1000ULL / logger->sampler.rate_hz;
        text_count(&text, "", logger->began_ms + since_ms);
        text_count(&text, ",", sample.value);
        text_add(&text, "\r\n");
        sync = ++logger->rows % SYNC_ROWS == 0;
    }
    if (text.length && (!board_append_log(logger->board, text.data, text.length) ||
                        (sync && !board_sync_log(logger->board)))) {
        finish(logger, "SD full or lost");
    }
    return logger->recording && (sync || text.length + MAX_ROW_BYTES >= text.capacity);
}

static void show(logger_t *logger) {
    char top[LCD_COLUMNS + 1];
    char bottom[LCD_COLUMNS + 1];
    text_t first = text_in(top, sizeof top);
    text_t second = text_in(bottom, sizeof bottom);
    uint32_t lost = logger->sampler.overruns - logger->overruns_before;
    if (logger->recording) {
        text_count(&first, "Recording ", logger->rows / logger->sampler.rate_hz);
        text_add(&first, " s");
    } else {
        text_add(&first, logger->problem ? logger->problem : "Ready");
    }
    if (logger->sampler.stuck) {
        text_add(&second, "Sensor is stuck");
    } else if (lost && logger->rows) {
        text_count(&second, "Lost ", lost);
    } else if (logger->settings.problem[0]) {
        text_add(&second, logger->settings.problem);
    } else {
        text_count(&second, "", logger->sampler.rate_hz);
        bool has_time = board_clock_ms(logger->board) > (int64_t)EPOCH_UNIX_MS;
        text_add(&second, has_time ? " Hz" : " Hz, no NTP");
    }
    board_show(logger->board, top, bottom);
}

void logger_work(logger_t *logger) {
    sampler_t *sampler = &logger->sampler;
    uint32_t starts = sampler->starts;
    bool wanted = starts != sampler->stops;
    if (!logger->recording) {
        sample_t sample;
        // Read before the ring is emptied, so that no row can be older.
        uint32_t first_index = sampler->next_index;
        while (sampler_take(sampler, &sample)) {
        }
        if (wanted && starts != logger->starts_seen) {
            begin(logger, first_index);
        }
    }
    logger->starts_seen = starts;
    while (logger->recording && write_rows(logger)) {
    }
    if (logger->recording && !wanted) {
        finish(logger, NULL);
    }
    if (sampler->next_index - logger->shown_index >= sampler->rate_hz / 4) {
        logger->shown_index = sampler->next_index;
        show(logger);
    }
}
