#include "json.h"

#include <math.h>
#include <string.h>

#define MAX_DEPTH 4

typedef struct {
    span_t text;
    size_t at;
} reader_t;

static bool take(reader_t *reader, const char *choices) {
    if (reader->at >= reader->text.length) {
        return false;
    }
    uint8_t next = reader->text.data[reader->at];
    bool found = next && strchr(choices, next);
    reader->at += found;
    return found;
}

static size_t take_all(reader_t *reader, const char *choices) {
    size_t start = reader->at;
    while (take(reader, choices)) {
    }
    return reader->at - start;
}

static void skip_space(reader_t *reader) {
    take_all(reader, " \t\r\n");
}

static bool take_mark(reader_t *reader, const char *mark) {
    skip_space(reader);
    return take(reader, mark);
}

static span_t since(const reader_t *reader, size_t start) {
    return (span_t){reader->text.data + start, reader->at - start};
}

// Adds the digits to `value`, and returns how many there were.
static size_t take_digits(reader_t *reader, double *value) {
    size_t start = reader->at;
    while (take(reader, "0123456789")) {
        *value = 10 * *value + (reader->text.data[reader->at - 1] - '0');
    }
    return reader->at - start;
}

static bool take_number(reader_t *reader, float *number) {
    bool negative = take(reader, "-");
    double digits = 0;
    double power = 0;
    size_t decimals = 0;
    if (!take(reader, "0") && !take_digits(reader, &digits)) {
        return false;
    }
    if (take(reader, ".")) {
        decimals = take_digits(reader, &digits);
        if (!decimals) {
            return false;
        }
    }
    if (take(reader, "eE")) {
        bool small = !take(reader, "+") && take(reader, "-");
        if (!take_digits(reader, &power)) {
            return false;
        }
        power = small ? -power : power;
    }
    double size = digits * pow(10, power - (double)decimals);
    *number = size < 1e30 ? (float)(negative ? -size : size) : NAN;
    return true;
}

static bool take_escape(reader_t *reader) {
    if (!take(reader, "u")) {
        return take(reader, "\"\\/bfnrt");
    }
    bool whole = true;
    for (int i = 0; i < 4; i++) {
        whole &= take(reader, "0123456789abcdefABCDEF");
    }
    return whole;
}

static bool take_string(reader_t *reader) {
    if (!take(reader, "\"")) {
        return false;
    }
    while (reader->at < reader->text.length) {
        uint8_t next = reader->text.data[reader->at++];
        if (next == '"' || next < ' ' || (next == '\\' && !take_escape(reader))) {
            return next == '"';
        }
    }
    return false;
}

static bool take_value(reader_t *reader, int depth);

static bool take_member(reader_t *reader, int depth, span_t *key, span_t *value) {
    skip_space(reader);
    size_t start = reader->at;
    if (!take_string(reader)) {
        return false;
    }
    *key = since(reader, start);
    if (!take_mark(reader, ":")) {
        return false;
    }
    skip_space(reader);
    start = reader->at;
    bool whole = take_value(reader, depth);
    *value = since(reader, start);
    return whole;
}

static bool take_items(reader_t *reader, int depth, bool named) {
    const char *end = named ? "}" : "]";
    span_t key;
    span_t value;
    if (take_mark(reader, end)) {
        return true;
    }
    do {
        if (!(named ? take_member(reader, depth, &key, &value) : take_value(reader, depth))) {
            return false;
        }
    } while (take_mark(reader, ","));
    return take_mark(reader, end);
}

static bool take_value(reader_t *reader, int depth) {
    if (take_mark(reader, "{[")) {
        bool named = reader->text.data[reader->at - 1] == '{';
        return depth < MAX_DEPTH && take_items(reader, depth + 1, named);
    }
    size_t start = reader->at;
    if (take_all(reader, "truefalsn")) {
        span_t word = since(reader, start);
        return span_is(word, "true") || span_is(word, "false") || span_is(word, "null");
    }
    float number = 0;
    return take_string(reader) || (reader->at == start && take_number(reader, &number));
}

bool json_is_object(span_t text) {
    reader_t reader = {text, 0};
    bool whole = take_mark(&reader, "{") && take_items(&reader, 1, true);
    skip_space(&reader);
    return whole && reader.at == text.length;
}

span_t json_member(span_t object, const char *key) {
    reader_t reader = {object, 0};
    span_t found = {NULL, 0};
    span_t name;
    span_t value;
    bool more = take_mark(&reader, "{");
    while (more && take_member(&reader, 1, &name, &value)) {
        if (json_is_string(name, key)) {
            found = (span_t){value.data, found.data ? 0 : value.length};
        }
        more = take_mark(&reader, ",");
    }
    return found;
}

float json_number(span_t value) {
    reader_t reader = {value, 0};
    float number = NAN;
    return take_number(&reader, &number) && reader.at == value.length ? number : NAN;
}

bool json_is_string(span_t value, const char *text) {
    return value.length >= 2 && value.data[0] == '"' &&
           span_is((span_t){value.data + 1, value.length - 2}, text);
}
