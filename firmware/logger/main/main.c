#include "port.h"
#include "uart_link.h"
#include "uploader.h"
#include "wires.h"

#include "esp_adc/adc_oneshot.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"

#define INPUT ADC_CHANNEL_6 // GPIO 34

static logger_t logger;

static bool IRAM_ATTR on_alarm(gptimer_handle_t timer, const gptimer_alarm_event_data_t *event,
                               void *task) {
    (void)timer, (void)event;
    BaseType_t woken = pdFALSE;
    vTaskNotifyGiveFromISR(task, &woken);
    return woken == pdTRUE;
}

// The ESP32's DMA cannot sample this slowly, so a timer wakes this task for each sample.
static void sample(void *context) {
    (void)context;
    adc_oneshot_unit_handle_t adc = NULL;
    adc_oneshot_unit_init_cfg_t unit = {.unit_id = ADC_UNIT_1};
    adc_oneshot_chan_cfg_t channel = {.atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
    ESP_ERROR_CHECK(adc_oneshot_new_unit(&unit, &adc));
    ESP_ERROR_CHECK(adc_oneshot_config_channel(adc, INPUT, &channel));
    uint32_t period_us = 1000000 / logger.settings.rate_hz;
    gptimer_alarm_config_t alarm = {.alarm_count = period_us, .flags.auto_reload_on_alarm = true};
    timer_begin(alarm, on_alarm, xTaskGetCurrentTaskHandle());
    // By the clock, since an interrupt that was held up leaves no other trace.
    int64_t zero_us = esp_timer_get_time() - period_us / 4;
    for (int64_t done = 0;;) {
        ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
        int64_t periods = (esp_timer_get_time() - zero_us) / period_us;
        int value = 0;
        if (periods > done && adc_oneshot_read(adc, INPUT, &value) == ESP_OK) {
            sampler_push(&logger.sampler, (uint16_t)value, (uint32_t)(periods - done - 1));
            done = periods;
        }
    }
}

static void upload(void *context) {
    static uploader_t uploader;
    uploader.logger = context;
    for (;;) {
        vTaskDelay(1 + pdMS_TO_TICKS(uploader_work(&uploader)));
    }
}

void app_main(void) {
    uart_link_begin(UART_NUM_0, 115200, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE, 1000);
    panel_begin();
    sd_begin();
    logger_start(&logger, NULL);
    network_begin(&logger.settings);
    vTaskPrioritySet(NULL, 5);
    xTaskCreatePinnedToCore(sample, "sample", 4096, NULL, 20, NULL, 1);
    xTaskCreatePinnedToCore(upload, "upload", 12288, &logger, 1, NULL, 0);
    for (;;) {
        logger_work(&logger);
        vTaskDelay(pdMS_TO_TICKS(20));
    }
}
