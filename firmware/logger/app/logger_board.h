// What the logger needs of a port. The card and the network may take their time: they are used
// only from tasks that the sampling does not wait for.
#pragma once

#include "board.h"

#define LCD_COLUMNS 16
#define FILE_NAME_BYTES 40

typedef enum { BUTTON_START, BUTTON_STOP } button_t;

bool board_button_is_down(board_t *board, button_t button);
void board_show(board_t *board, const char *top, const char *bottom);

// Since 1970, or since power-up until NTP has answered. It may step.
int64_t board_clock_ms(board_t *board);

// Mounts the card if need be. Returns whether there is one.
bool board_has_card(board_t *board);

// One file is open for writing at a time. Creating refuses one that exists.
bool board_create_log(board_t *board, const char *name);
bool board_append_log(board_t *board, const char *text, size_t length);
bool board_sync_log(board_t *board);
bool board_close_log(board_t *board);

// Returns how many bytes it read, or -1 if there is no such file.
long board_read_file(board_t *board, const char *name, uint32_t offset, void *data, size_t size);
bool board_replace_file(board_t *board, const char *name, const char *text);
// Changes `name` to the next file's in the order of strcmp.
bool board_next_file(board_t *board, char name[FILE_NAME_BYTES]);

typedef struct {
    const char *url;
    const char *token; // May be empty.
    const char *device;
    const char *key; // The same when a batch is sent again.
    const char *body;
} post_t;

// The HTTP status, or 0 without an answer.
int board_post(board_t *board, const post_t *post);
