// Messages, with 60 ms after each. Whatever they say, the bridge keeps to the limits.
#include "fuzz.h"

static long on_us[2];
static long pulse_began_us;
static long first_phase_us;

static void check_bridge(long time_us, long side, long on) {
    if (on) {
        CHECK(!on_us[0] && !on_us[1]);
        CHECK(side || !pulse_began_us || time_us - pulse_began_us >= 20000);
        pulse_began_us = side ? pulse_began_us : time_us;
    } else if (on_us[side]) {
        long width_us = time_us - on_us[side];
        CHECK(width_us <= 500 && (!side || width_us == first_phase_us));
        first_phase_us = width_us;
    }
    on_us[side] = on ? time_us : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const int16_t samples[8];
    board_t *board = new_board();
    on_us[0] = on_us[1] = pulse_began_us = 0;
    host_boot(board, NULL);
    host_run(board, 800, samples, 0);
    while (size) {
        const uint8_t *end = memchr(data, '\0', size);
        size_t length = end ? (size_t)(end - data) + 1 : size;
        host_receive(board, data, length);
        host_run(board, 60, samples, 8);
        read_trace(board, "bridge", check_bridge);
        data += length;
        size -= length;
    }
    free(board);
    return 0;
}
