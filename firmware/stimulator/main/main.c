#include "port.h"
#include "stimulator.h"
#include "wires.h"

#include "esp_task_wdt.h"

#define LINK UART_NUM_2

bool board_send(board_t *board, const void *data, size_t length) {
    (void)board;
    return uart_send(LINK, data, length);
}

void app_main(void) {
    static stimulator_t stimulator;
    output_begin();
    gauges_begin();
    uart_open(LINK, 9600, GPIO_NUM_17, GPIO_NUM_16, 1024);
    QueueHandle_t conversions = sensors_begin();
    stimulator_start(&stimulator, NULL, uptime_ms());
    pulses_begin(&stimulator.session.pulser);
    ESP_ERROR_CHECK(esp_task_wdt_add(NULL));
    for (;;) {
        gauges_measure();
        stimulator_tick(&stimulator, uptime_ms());
        uint8_t bytes[64];
        int length = uart_read_bytes(LINK, bytes, sizeof bytes, 0);
        stimulator_receive(&stimulator, (span_t){bytes, length > 0 ? (size_t)length : 0});
        for (int16_t conversion; xQueueReceive(conversions, &conversion, 0);) {
            stimulator_convert(&stimulator, conversion);
        }
        ESP_ERROR_CHECK(esp_task_wdt_reset());
        vTaskDelay(1);
    }
}
