#include "arm.h"
#include "port.h"
#include "wires.h"

#include "driver/usb_serial_jtag.h"
#include "esp_task_wdt.h"

#if __has_include("built_in_model.h")
#include "built_in_model.h"
#define BUILT_IN ((span_t){BUILT_IN_MODEL, sizeof BUILT_IN_MODEL})
#else
#define BUILT_IN ((span_t){NULL, 0})
#endif

bool board_send(board_t *board, const void *data, size_t length) {
    (void)board;
    return usb_serial_jtag_write_bytes(data, length, 0) == (int)length;
}

// On core 1.
void app_main(void) {
    static arm_t arm;
    usb_serial_jtag_driver_config_t usb = {.tx_buffer_size = 4096, .rx_buffer_size = 2048};
    ESP_ERROR_CHECK(usb_serial_jtag_driver_install(&usb));
    flash_begin();
    servo_outputs_begin();
    dsp_plan(&arm.pilot.decoder.plan, MAX_WINDOW); // esp-dsp takes its heap now, and never again.
    arm_start(&arm, NULL, BUILT_IN, uptime_ms());
    QueueHandle_t readings = sampling_begin();
    ESP_ERROR_CHECK(esp_task_wdt_add(NULL));
    for (;;) {
        reading_t reading;
        arm_tick(&arm, uptime_ms());
        // Samples come first, so that a command's age is judged by the newest.
        while (xQueueReceive(readings, &reading, 0)) {
            arm_lose_samples(&arm, reading.lost_before);
            arm_sample(&arm, reading.millivolts);
        }
        uint8_t bytes[512];
        int length = usb_serial_jtag_read_bytes(bytes, sizeof bytes, 0);
        arm_receive(&arm, (span_t){bytes, length > 0 ? (size_t)length : 0});
        ESP_ERROR_CHECK(esp_task_wdt_reset());
        vTaskDelay(1);
    }
}
