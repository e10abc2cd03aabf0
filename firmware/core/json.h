// Reads JSON in place, without the heap. Escapes in strings are checked, but not resolved.
#pragma once

#include "bytes.h"

// Whether it is one whole object, at most four levels deep.
bool json_is_object(span_t text);

// The value's text. `data` is NULL if the key is absent; `length` is 0 if it is given twice.
span_t json_member(span_t object, const char *key);

// NaN for anything but a number.
float json_number(span_t value);

bool json_is_string(span_t value, const char *text);
