#include "uploader.h"

#include "text.h"

#include <string.h>

#define IDLE_MS 2000
#define FIRST_RETRY_MS 500
#define MAX_DOUBLINGS 6
#define MAX_COUNT 4095
#define SUFFIX ".txt"

static bool is_log(const char *name) {
    size_t length = strlen(name);
    uint64_t stamp = 0;
    return length > 12 && !memcmp(name, "emg_log_", 8) && !strcmp(name + length - 4, SUFFIX) &&
           parse_count((span_t){(const uint8_t *)name + 8, length - 12}, &stamp);
}

static void name_of_mark(const uploader_t *uploader, char name[FILE_NAME_BYTES]) {
    text_t text = text_in(name, FILE_NAME_BYTES);
    text_add(&text, uploader->name);
    text.length -= strlen(SUFFIX);
    text_add(&text, ".sent");
}

static bool open_next(uploader_t *uploader) {
    board_t *board = uploader->logger->board;
    do {
        if (!board_next_file(board, uploader->name)) {
            uploader->name[0] = '\0';
            return false;
        }
    } while (!is_log(uploader->name));
    char name[FILE_NAME_BYTES];
    uint8_t digits[10];
    uint64_t offset = 0;
    name_of_mark(uploader, name);
    long length = board_read_file(board, name, 0, digits, sizeof digits);
    bool known = length > 0 && parse_count((span_t){digits, (size_t)length}, &offset);
    uploader->offset = known && offset <= INT32_MAX ? (uint32_t)offset : 0;
    return true;
}

static bool add_row(text_t *body, span_t row) {
    const uint8_t *comma = memchr(row.data, ',', row.length);
    size_t before = comma ? (size_t)(comma - row.data) : 0;
    uint64_t stamp = 0;
    uint64_t value = 0;
    if (!comma || !parse_count((span_t){row.data, before}, &stamp) ||
        !parse_count((span_t){comma + 1, row.length - before - 1}, &value) || value > MAX_COUNT) {
        return false;
    }
    text_count(body, body->length ? ",{\"timestamp\":" : "[{\"timestamp\":", stamp);
    text_count(body, ",\"rawValue\":", value);
    text_add(body, "}");
    return true;
}

// A row without its line feed is not yet whole, or was cut off by a power cut.
static uint32_t gather(uploader_t *uploader, text_t *body, uint32_t *end) {
    uint32_t rows = 0;
    uint8_t chunk[2048];
    for (size_t used = 1; used && rows < BATCH_ROWS; *end += (uint32_t)used) {
        long got =
            board_read_file(uploader->logger->board, uploader->name, *end, chunk, sizeof chunk);
        used = 0;
        for (size_t at = 0; (long)at < got && rows < BATCH_ROWS; at++) {
            if (chunk[at] == '\n') {
                span_t row = {chunk + used, at - used - (at > used && chunk[at - 1] == '\r')};
                rows += add_row(body, row);
                used = at + 1;
            }
        }
        used = !used && got == sizeof chunk ? sizeof chunk : used;
    }
    return rows;
}

static bool prepare(uploader_t *uploader) {
    text_t body = text_in(uploader->body, sizeof uploader->body);
    // A short batch waits while its file may still grow, so that a batch never changes.
    bool growing = uploader->logger->recording;
    uint32_t end = uploader->offset;
    uint32_t rows = gather(uploader, &body, &end);
    text_add(&body, "]");
    growing |= uploader->logger->recording;
    uploader->batch_end = rows == BATCH_ROWS || (rows && !growing) ? end : 0;
    return uploader->batch_end;
}

static int post(uploader_t *uploader) {
    const settings_t *settings = &uploader->logger->settings;
    char key[FILE_NAME_BYTES + 12];
    text_t text = text_in(key, sizeof key);
    text_add(&text, uploader->name);
    text_count(&text, ":", uploader->offset);
    post_t request = {settings->upload_url, settings->upload_token, settings->device, key,
                      uploader->body};
    return board_post(uploader->logger->board, &request);
}

uint32_t uploader_work(uploader_t *uploader) {
    if (!uploader->logger->settings.upload_url[0] || uploader->halted ||
        !(uploader->in_file || open_next(uploader))) {
        return IDLE_MS;
    }
    uploader->in_file = uploader->batch_end || prepare(uploader);
    if (!uploader->in_file) {
        return 0;
    }
    int status = post(uploader);
    if (status != 201) {
        if (status == 400 || status == 413 || status == 422) { // The other logs go first.
            uploader->in_file = false;
            uploader->batch_end = 0;
        }
        uploader->failures += uploader->failures <= MAX_DOUBLINGS;
        return FIRST_RETRY_MS << (uploader->failures - 1);
    }
    uploader->offset = uploader->batch_end;
    uploader->batch_end = uploader->failures = 0;
    char name[FILE_NAME_BYTES];
    char digits[11];
    text_t text = text_in(digits, sizeof digits);
    text_count(&text, "", uploader->offset);
    name_of_mark(uploader, name);
    // Without the mark, every pass would send this log again.
    uploader->halted = !board_replace_file(uploader->logger->board, name, digits);
    return 0;
}
