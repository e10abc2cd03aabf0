#include "settings.h"

#include "text.h"

#include <string.h>

#define FIELD(name, strict)                                                                        \
    { #name, offsetof(settings_t, name), sizeof DEFAULTS.name, strict }

static const settings_t DEFAULTS = {.rate_hz = 1000, .ntp_server = "pool.ntp.org"};

static const struct {
    const char *key;
    size_t offset;
    size_t size;
    bool is_word; // It goes into a request, so it has no space and is ASCII.
} FIELDS[] = {
    FIELD(wifi_ssid, false), FIELD(wifi_password, false), FIELD(ntp_server, true),
    FIELD(upload_url, true), FIELD(upload_token, true),   FIELD(device, true),
};

static span_t after(span_t span, size_t count) {
    return (span_t){span.data + count, span.length - count};
}

static span_t trimmed(span_t span) {
    while (span.length && (span.data[0] == ' ' || span.data[0] == '\t')) {
        span = after(span, 1);
    }
    while (span.length &&
           (span.data[span.length - 1] == ' ' || span.data[span.length - 1] == '\t')) {
        span.length--;
    }
    return span;
}

static bool starts_with(span_t span, const char *text) {
    return span.length >= strlen(text) && span_is((span_t){span.data, strlen(text)}, text);
}

static size_t find(span_t span, const char *marks) {
    size_t at = 0;
    while (at < span.length && !(span.data[at] && strchr(marks, span.data[at]))) {
        at++;
    }
    return at;
}

static const char *set_text(char *field, size_t size, bool is_word, span_t value) {
    if (value.length >= size) {
        return "the value is too long";
    }
    for (size_t i = 0; i < value.length; i++) {
        if (value.data[i] < ' ' || (is_word && (value.data[i] == ' ' || value.data[i] > '~'))) {
            return "the value has a character that it may not";
        }
    }
    memcpy(field, value.data, value.length);
    field[value.length] = '\0';
    return NULL;
}

static const char *set(settings_t *settings, span_t key, span_t value) {
    if (span_is(key, "format_version")) {
        return span_is(value, "1") ? NULL : "format_version must be 1";
    }
    if (span_is(key, "rate_hz")) {
        settings->rate_hz = span_is(value, "2000") ? 2000 : 1000;
        return span_is(value, "1000") || span_is(value, "2000") ? NULL : "rate_hz is 1000 or 2000";
    }
    if (span_is(key, "upload_url") && value.length && !starts_with(value, "http://") &&
        !starts_with(value, "https://")) {
        return "upload_url starts with http:// or https://";
    }
    for (size_t i = 0; i < COUNT_OF(FIELDS); i++) {
        if (span_is(key, FIELDS[i].key)) {
            char *field = (char *)settings + FIELDS[i].offset;
            return set_text(field, FIELDS[i].size, FIELDS[i].is_word, value);
        }
    }
    return "there is no such key";
}

static const char *read_line(settings_t *settings, span_t line) {
    if (!line.length || line.data[0] == '#' || line.data[0] == ';') {
        return NULL;
    }
    size_t mark = find(line, "=:");
    if (mark == line.length) {
        return "write key = value";
    }
    span_t key = trimmed((span_t){line.data, mark});
    span_t value = trimmed(after(line, mark + 1));
    if (value.length >= 2 && value.data[0] == '"' && value.data[value.length - 1] == '"') {
        value = (span_t){value.data + 1, value.length - 2};
    }
    uint8_t lower[20] = {0};
    key.length = key.length < sizeof lower ? key.length : sizeof lower;
    for (size_t i = 0; i < key.length; i++) {
        lower[i] = key.data[i] >= 'A' && key.data[i] <= 'Z' ? key.data[i] | 0x20 : key.data[i];
    }
    return set(settings, (span_t){lower, key.length}, value);
}

void settings_parse(settings_t *settings, span_t text) {
    *settings = DEFAULTS;
    const char *problem = text.length > MAX_SETTINGS_BYTES ? "it has over 2048 bytes" : NULL;
    if (text.length && memchr(text.data, '\0', text.length)) {
        problem = "save it as UTF-8";
    }
    text = after(text, starts_with(text, "\xEF\xBB\xBF") ? 3 : 0);
    uint32_t number = 0;
    while (!problem && text.length) {
        size_t end = find(text, "\r\n");
        problem = read_line(settings, trimmed((span_t){text.data, end}));
        text = after(text, end);
        text = after(text, starts_with(text, "\r\n") ? 2 : text.length > 0);
        number++;
    }
    if (problem) { // Half a file could send samples to the wrong place.
        *settings = DEFAULTS;
        text_t message = text_in(settings->problem, sizeof settings->problem);
        text_add(&message, SETTINGS_FILE);
        if (number) {
            text_count(&message, " line ", number);
        }
        text_add(&message, ": ");
        text_add(&message, problem);
    }
}
