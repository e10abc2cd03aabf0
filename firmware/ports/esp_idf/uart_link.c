#include "uart_link.h"

#include "board.h"

#include "esp_timer.h"
#include "freertos/FreeRTOS.h"

// The driver stores two headers with each write, which can be as short as ten bytes.
#define UART_RING_PER_BYTE 8

// The driver would block on a full ring, and does not tell how full it is. So time is counted.
static struct {
    uart_port_t port;
    int64_t byte_us;
    int64_t most_us;
    int64_t busy_until_us;
} serial;
static portMUX_TYPE serial_lock = portMUX_INITIALIZER_UNLOCKED;

void uart_link_begin(uart_port_t port, int baud, int tx_pin, int rx_pin, int backlog_bytes) {
    serial.port = port;
    serial.byte_us = (10000000 + baud - 1) / baud;
    serial.most_us = backlog_bytes * serial.byte_us;
    uart_config_t config = {
        .baud_rate = baud,
        .data_bits = UART_DATA_8_BITS,
        .stop_bits = UART_STOP_BITS_1,
        .source_clk = UART_SCLK_DEFAULT,
    };
    ESP_ERROR_CHECK(
        uart_driver_install(port, 1024, UART_RING_PER_BYTE * backlog_bytes, 0, NULL, 0));
    ESP_ERROR_CHECK(uart_param_config(port, &config));
    ESP_ERROR_CHECK(uart_set_pin(port, tx_pin, rx_pin, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE));
}

bool board_send(board_t *board, const void *data, size_t length) {
    (void)board;
    int64_t now_us = esp_timer_get_time();
    portENTER_CRITICAL(&serial_lock);
    int64_t from_us = serial.busy_until_us > now_us ? serial.busy_until_us : now_us;
    int64_t until_us = from_us + (int64_t)length * serial.byte_us;
    bool fits = until_us - now_us <= serial.most_us;
    serial.busy_until_us = fits ? until_us : from_us;
    portEXIT_CRITICAL(&serial_lock);
    return fits && uart_write_bytes(serial.port, data, length) == (int)length;
}
