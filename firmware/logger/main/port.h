// The logger on an ESP32.
#pragma once

#include "logger_board.h"
#include "settings.h"

void panel_begin(void);
void sd_begin(void);
// Joins in the background, and again whenever it is lost. Without a network's name it does nothing.
void network_begin(const settings_t *settings);
