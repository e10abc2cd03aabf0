// Counts the instructions of each hop on RV32: filters, contact, bicep, decoding and steering.
#include "built_in_model.h"
#include "pilot.h"
#include "samples.h"

#include <stdio.h>
#include <stdlib.h>

#define PAINT 0xA5
#define PAINTED_BYTES 16384

static pilot_t pilot;

void board_servo(board_t *board, uint32_t joint, uint32_t pulse_us) {
    (void)board, (void)joint, (void)pulse_us;
}

static uint32_t instructions(void) {
    uint32_t count = 0;
    __asm__ volatile("rdinstret %0" : "=r"(count)::"memory");
    return count;
}

int main(void) {
    static const float trims_deg[JOINTS];
    static uint32_t counts[COUNT_OF(SAMPLES)];
    static uint32_t instants[COUNT_OF(SAMPLES)];
    volatile uint8_t *stack = NULL;
    __asm__ volatile("mv %0, sp" : "=r"(stack));
    for (int depth = 1; depth <= PAINTED_BYTES; depth++) {
        stack[-depth] = PAINT;
    }
    const model_t *model = (const model_t *)BUILT_IN_MODEL;
    if (model_problem((span_t){BUILT_IN_MODEL, sizeof BUILT_IN_MODEL}) ||
        decoder_load(&pilot.decoder, model)) {
        exit(1);
    }
    servos_t servos = {.hand = &model->hand, .trims_deg = trims_deg};
    pilot_start(&pilot, model, 0.005F);
    size_t hops = 0;
    uint32_t before = 0;
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        before = pilot.decoder.samples_to_hop == model->hop ? instructions() : before;
        pilot_push(&pilot, SAMPLES[i]);
        if (i + 1 >= model->window && pilot.decoder.samples_to_hop == model->hop) {
            pilot_steer(&pilot, &servos, (int64_t)i);
            servos_step(&servos, (int64_t)i);
            counts[hops] = instructions() - before;
            instants[hops++] = pilot.decoder.decider.instant;
        }
    }
    int depth = PAINTED_BYTES;
    while (stack[-depth] == PAINT) {
        depth--;
    }
    printf("%u %d\n", (unsigned)sizeof pilot, depth);
    for (size_t hop = 0; hop < hops; hop++) {
        printf("%u %u\n", (unsigned)counts[hop], (unsigned)instants[hop]);
    }
    exit(0);
}
