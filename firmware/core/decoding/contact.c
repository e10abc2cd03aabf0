#include "contact.h"

#include "dsp.h"
#include "tones.h"

#define MEMORY_HOPS 200
#define LIVELY_REPEATS (LEVEL_HOP / 4.0F)

typedef struct {
    float power;
    float share;
} hum_t;

static uint32_t streak(uint32_t hops, bool goes_on) {
    return goes_on ? hops + (hops < MEMORY_HOPS) : 0;
}

// In the newest `count` values.
static hum_t measure(const contact_t *contact, const float *tones, uint32_t count) {
    const float *newest = contact->recent + contact->next + CONTACT_WINDOW - count;
    float x[CONTACT_WINDOW];
    float sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        x[i] = newest[i] - newest[0]; // The bias would use up the digits of the squares.
        sum += x[i];
    }
    float energy = dsp_dot(x, x, count) - sum * sum / (float)count;
    float hum = hum_energy(x, tones, count);
    return (hum_t){hum / (float)count, energy > 0 ? hum / energy : 0};
}

// A lifted electrode soon makes a false gesture, so a sudden change has a quicker test.
static bool has_leapt(const contact_t *contact, const float *tones, uint32_t count, float share) {
    hum_t hum = measure(contact, tones, count);
    return contact->good_hops && hum.power > HUM_LEAP * HUM_LEAP * contact->usual_hum &&
           hum.share >= share;
}

static bool is_humming(contact_t *contact, hum_t hum) {
    contact->humming_hops = streak(contact->humming_hops, hum.share >= MAINS_SHARE);
    return contact->humming_hops >= CONTACT_HOPS ||
           (contact->was_humming && hum.share >= MAINS_SHARE - HUM_HYSTERESIS) ||
           has_leapt(contact, TONES_OF_TWO_HOPS, 2 * LEVEL_HOP, MAINS_SHARE) ||
           has_leapt(contact, TONES_OF_A_HOP, LEVEL_HOP, PURE_SHARE);
}

static void judge(contact_t *contact) {
    uint32_t at_rail = 0;
    for (int i = 0; i < CONTACT_HOPS; i++) {
        at_rail += contact->at_rail[i];
    }
    hum_t hum = measure(contact, TONES_OF_A_WINDOW, CONTACT_WINDOW);
    bool humming = is_humming(contact, hum);
    contact->still_hops = streak(contact->still_hops, contact->repeats == LEVEL_HOP);
    // A quiet muscle can repeat a value, but a lively channel never does for a whole hop.
    bool lively = contact->good_hops && contact->usual_repeats < LIVELY_REPEATS;
    if (humming || contact->still_hops >= (lively ? 1 : FLAT_HOPS) || at_rail >= RAILED_SAMPLES) {
        contact->hops_to_recover = RECOVERY_HOPS + 1;
        contact->was_humming = humming;
    } else if (contact->hops_to_recover) {
        contact->hops_to_recover--;
    } else {
        contact->was_humming = false;
        contact->good_hops = streak(contact->good_hops, true);
        float weight = 1 / (float)contact->good_hops;
        contact->usual_repeats += weight * ((float)contact->repeats - contact->usual_repeats);
        contact->usual_hum += weight * (hum.power - contact->usual_hum);
    }
}

void contact_push(contact_t *contact, uint16_t millivolts) {
    uint32_t at = contact->next;
    contact->repeats += millivolts == contact->last;
    contact->last = millivolts;
    contact->at_rail[at / LEVEL_HOP] += millivolts <= LOW_RAIL_MV || millivolts >= HIGH_RAIL_MV;
    contact->recent[at] = contact->recent[at + CONTACT_WINDOW] = millivolts;
    contact->next = (at + 1) % CONTACT_WINDOW;
    if (contact->next % LEVEL_HOP) {
        return;
    }
    contact->hops_seen += contact->hops_seen < CONTACT_HOPS;
    if (contact->hops_seen == CONTACT_HOPS) {
        judge(contact);
    }
    contact->repeats = contact->at_rail[contact->next / LEVEL_HOP] = 0;
}
