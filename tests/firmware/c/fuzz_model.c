// Each six bytes overwrite a word of the model in $MODEL, whose checksum is then made to fit.
#include "fuzz.h"
#include "pilot.h"

static _Alignas(16) uint8_t original[SLOT_BYTES];
static size_t length;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static pilot_t pilot;
    if (!length) {
        FILE *file = fopen(getenv("MODEL"), "rb");
        length = fread(original, 1, sizeof original, file);
        CHECK(!fclose(file) && !model_problem((span_t){original, length}));
    }
    model_t *model =
        memcpy(malloc(length), original, length); // No slack for an overrun to hide in.
    size_t ops_end = sizeof *model + model->op_count * sizeof(op_t);
    size_t skipped = sizeof model->test_window;
    for (; size >= 6; data += 6, size -= 6) {
        size_t at = 4 * (get_le(data, 2) % ((ops_end - skipped) / 4));
        memcpy((uint8_t *)model + at + (at >= offsetof(model_t, test_window)) * skipped, data + 2,
               4);
    }
    model->crc = checksum(&model->total_bytes, length - offsetof(model_t, total_bytes));
    if (!model_problem((span_t){(uint8_t *)model, length})) {
        static const float trims_deg[JOINTS];
        servos_t servos = {.hand = &model->hand, .trims_deg = trims_deg};
        pilot_start(&pilot, model, 1);
        for (uint32_t i = 0; i < model->window + model->hop; i++) {
            pilot_push(&pilot, model->test_window[i % MAX_WINDOW]);
        }
        pilot.decoder.decider.held = pilot.decoder.decider.gesture == NONE;
        pilot_steer(&pilot, &servos, 0);
    }
    free(model);
    return 0;
}
