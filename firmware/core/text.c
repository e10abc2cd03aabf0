#include "text.h"

#include <math.h>

text_t text_in(char *buffer, size_t capacity) {
    buffer[0] = '\0';
    return (text_t){buffer, capacity, 0};
}

void text_add(text_t *text, const char *part) {
    while (*part && text->length + 1 < text->capacity) {
        text->data[text->length++] = *part++;
    }
    text->data[text->length] = '\0';
}

void text_count(text_t *text, const char *before, uint64_t value) {
    char digits[21] = {0};
    size_t first = sizeof digits - 1;
    do {
        digits[--first] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    text_add(text, before);
    text_add(text, digits + first);
}

void text_number(text_t *text, const char *before, float value) {
    text_add(text, before);
    if (!(fabsf(value) < 1e5F)) {
        text_add(text, "null");
        return;
    }
    uint32_t scaled = (uint32_t)lroundf(fabsf(value) * 1e4F);
    text_count(text, value < 0 && scaled ? "-" : "", scaled / 10000);
    const char *point = ".";
    for (uint32_t unit = 10000; scaled % unit; unit /= 10) {
        text_count(text, point, scaled % unit / (unit / 10));
        point = "";
    }
}

bool parse_count(span_t digits, uint64_t *value) {
    *value = 0;
    for (size_t i = 0; i < digits.length; i++) {
        unsigned digit = digits.data[i] - (unsigned)'0';
        if (digit > 9 || *value > (UINT64_MAX - digit) / 10) {
            return false;
        }
        *value = *value * 10 + digit;
    }
    return digits.length > 0;
}
