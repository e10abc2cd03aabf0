// Tells when an input is flat, railed or full of hum. It follows emg_signal/contact.py, but looks
// only at exactly 50 and 60 Hz.
#pragma once

#include "generated.h"

#define CONTACT_HOPS (CONTACT_WINDOW / LEVEL_HOP)

// Starts zeroed.
typedef struct {
    float recent[2 * CONTACT_WINDOW]; // A ring of millivolts, twice, so that no window wraps.
    uint16_t last;
    uint32_t next;
    uint32_t hops_seen;
    uint32_t repeats;
    uint32_t at_rail[CONTACT_HOPS];
    uint32_t good_hops;
    float usual_repeats;
    float usual_hum;
    uint32_t still_hops;
    uint32_t humming_hops;
    bool was_humming;
    uint32_t hops_to_recover; // Not 0 while the input is bad.
} contact_t;

void contact_push(contact_t *contact, uint16_t millivolts);
