// What every port provides. Each application's own board header adds the rest.
#pragma once

#include "bytes.h"

typedef struct board board_t;

// Never waits: it takes all of the bytes, or none and returns false.
bool board_send(board_t *board, const void *data, size_t length);
