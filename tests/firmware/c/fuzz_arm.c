// Lines and frames. A line that starts with # is sent as a frame, and an input that starts with
// $ begins with the stored settings. Both get a checksum that fits.
#include "frame.h"
#include "fuzz.h"
#include "store.h"

static void check_servo(long time_us, long joint, long pulse_us) {
    (void)time_us;
    float degrees = (float)(pulse_us - 525) * 180 / (2500 - 525) - ZERO_DEG[joint];
    CHECK(pulse_us >= 525 && pulse_us <= 2500);
    CHECK(degrees > -20.1F && degrees < TRAVEL_RAD[joint] * 57.3F + 20.1F);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static _Alignas(16) uint8_t flash[2 * SLOT_BYTES + 4096];
    static const int16_t samples[20 * INPUTS];
    board_t *board = new_board();
    memset(flash + (size_t)2 * SLOT_BYTES, 0xFF, 4096);
    settings_t settings;
    if (size > sizeof settings && data[0] == '$') {
        memcpy(&settings, data + 1, sizeof settings);
        settings.crc = checksum(&settings, offsetof(settings_t, crc));
        memcpy(flash + (size_t)2 * SLOT_BYTES, &settings, sizeof settings);
    }
    host_boot(board, flash);
    while (size) {
        const uint8_t *end = memchr(data, '\n', size);
        size_t length = end ? (size_t)(end - data) + 1 : size;
        if (data[0] == '#' && length >= 4 && length - 4 <= FRAME_MAX_PAYLOAD) {
            uint8_t line[FRAME_BYTES(FRAME_MAX_PAYLOAD)];
            frame_t frame = {data[1], data[2], {data + 3, length - 4}};
            host_receive(board, line, frame_encode(frame, line));
        } else {
            host_receive(board, data, length);
        }
        host_run(board, 20, samples, 20);
        read_trace(board, "servo", check_servo);
        data += length;
        size -= length;
    }
    free(board);
    return 0;
}
