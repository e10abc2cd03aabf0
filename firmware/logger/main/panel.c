// The two buttons, and an HD44780 display behind a PCF8574.
#include "port.h"
#include "wires.h"

#include "freertos/FreeRTOS.h"
#include "freertos/task.h"

#define AS_TEXT 0x01
#define ENABLE 0x04
#define BACKLIGHT 0x08

static const gpio_num_t BUTTONS[] = {[BUTTON_START] = GPIO_NUM_25, [BUTTON_STOP] = GPIO_NUM_26};

static i2c_master_dev_handle_t display;
static bool has_display;

bool board_button_is_down(board_t *board, button_t button) {
    (void)board;
    return !gpio_get_level(BUTTONS[button]);
}

static void send_half(uint8_t bits) {
    uint8_t edges[] = {bits | BACKLIGHT, bits | BACKLIGHT | ENABLE, bits | BACKLIGHT};
    has_display = has_display && i2c_send(display, edges, sizeof edges);
}

static void send(uint8_t byte, uint8_t kind) {
    send_half((byte & 0xF0) | kind);
    send_half((uint8_t)(byte << 4) | kind);
}

static void show_line(uint8_t address, const char *text) {
    send(0x80 | address, 0);
    for (int column = 0; column < LCD_COLUMNS; column++) {
        send((uint8_t)(*text ? *text++ : ' '), AS_TEXT);
    }
}

void board_show(board_t *board, const char *top, const char *bottom) {
    (void)board;
    show_line(0x00, top);
    show_line(0x40, bottom);
}

void panel_begin(void) {
    gpio_config_t buttons = {.pin_bit_mask = 1ULL << BUTTONS[0] | 1ULL << BUTTONS[1],
                             .mode = GPIO_MODE_INPUT,
                             .pull_up_en = GPIO_PULLUP_ENABLE};
    ESP_ERROR_CHECK(gpio_config(&buttons));
    display = i2c_device(i2c_bus(GPIO_NUM_21, GPIO_NUM_22), 0x27, 100000);
    has_display = true;
    vTaskDelay(pdMS_TO_TICKS(50));
    // Three resets lead to four bits from any state. Then: two lines, on, left to right.
    for (int i = 0; i < 4; i++) {
        send_half(i < 3 ? 0x30 : 0x20);
        vTaskDelay(pdMS_TO_TICKS(6));
    }
    send(0x28, 0);
    send(0x0C, 0);
    send(0x06, 0);
}
