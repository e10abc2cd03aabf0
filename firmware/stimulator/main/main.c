#include "port.h"
#include "stimulator.h"
#include "uart_link.h"
#include "wires.h"

#include "esp_task_wdt.h"

#define LINK UART_NUM_2

void app_main(void) {
    static stimulator_t stimulator;
    output_begin();
    gauges_begin();
    uart_link_begin(LINK, 9600, GPIO_NUM_17, GPIO_NUM_16, 600);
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
