// The settings file on the card. Format version 1.
#pragma once

#include "bytes.h"

#define SETTINGS_FILE "emg.txt"
#define MAX_SETTINGS_BYTES 2048

typedef struct {
    uint32_t rate_hz;
    char wifi_ssid[33];
    char wifi_password[64];
    char ntp_server[64];
    char upload_url[160];
    char upload_token[129];
    char device[33];
    char problem[80]; // Empty, or why the file was not used. It never quotes a value.
} settings_t;

void settings_parse(settings_t *settings, span_t text);
