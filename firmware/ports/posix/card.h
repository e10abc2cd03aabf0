// The logger's files, for both ports: ESP-IDF's FAT driver speaks POSIX too.
#pragma once

#include "logger_board.h"

#define PATH_BYTES 512

typedef struct {
    char folder[PATH_BYTES - FILE_NAME_BYTES - 1];
    int log;
} card_t;

// As the board's functions of the same names.
bool card_create_log(card_t *card, const char *name);
bool card_append_log(const card_t *card, const char *text, size_t length);
bool card_sync_log(const card_t *card);
bool card_close_log(card_t *card);
long card_read_file(const card_t *card, const char *name, uint32_t offset, void *data, size_t size);
bool card_replace_file(const card_t *card, const char *name, const char *text);
bool card_next_file(const card_t *card, char name[FILE_NAME_BYTES]);
