#include "sorter.h"

#include <string.h>

bool sorter_push(sorter_t *sorter, uint32_t input, uint16_t millivolts, uint16_t sample[INPUTS]) {
    if (sorter->counts[input] == SORTER_DEPTH) { // Another input has fallen behind.
        memset(sorter->counts, 0, sizeof sorter->counts);
        sorter->lost += SORTER_DEPTH;
    }
    sorter->waiting[input][sorter->counts[input]++] = millivolts;
    for (uint32_t i = 0; i < INPUTS; i++) {
        if (!sorter->counts[i]) {
            return false;
        }
    }
    for (uint32_t i = 0; i < INPUTS; i++) {
        sample[i] = sorter->waiting[i][0];
        memmove(sorter->waiting[i], sorter->waiting[i] + 1, --sorter->counts[i] * sizeof *sample);
    }
    return true;
}
