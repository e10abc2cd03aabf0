#include "port.h"
#include "sorter.h"

#include "esp_adc/adc_cali_scheme.h"
#include "esp_adc/adc_continuous.h"
#include "freertos/task.h"

#include <stdatomic.h>

#define FRAME_RESULTS (5 * INPUTS) // A frame is 5 ms of delay.
#define FRAME_BYTES (FRAME_RESULTS * SOC_ADC_DIGI_RESULT_BYTES)

// GPIO 2, 3, 9 and 10.
static const adc_channel_t CHANNELS[INPUTS] = {ADC_CHANNEL_1, ADC_CHANNEL_2, ADC_CHANNEL_8,
                                               ADC_CHANNEL_9};

static adc_continuous_handle_t adc;
static adc_cali_handle_t calibration;
static atomic_uint dropped_frames;

static bool IRAM_ATTR on_overflow(adc_continuous_handle_t handle,
                                  const adc_continuous_evt_data_t *event, void *context) {
    (void)handle, (void)event, (void)context;
    dropped_frames++;
    return false;
}

static void take(sorter_t *sorter, adc_digi_output_data_t result, QueueHandle_t readings) {
    for (uint32_t input = 0; input < INPUTS; input++) {
        int millivolts = 0;
        reading_t reading;
        if (result.type2.channel == CHANNELS[input] &&
            adc_cali_raw_to_voltage(calibration, result.type2.data, &millivolts) == ESP_OK &&
            sorter_push(sorter, input, (uint16_t)millivolts, reading.millivolts)) {
            reading.lost_before = sorter->lost;
            sorter->lost = xQueueSend(readings, &reading, 0) ? 0 : sorter->lost + 1;
        }
    }
}

static void sample(void *readings) {
    static sorter_t sorter;
    ESP_ERROR_CHECK(adc_continuous_start(adc));
    for (;;) {
        adc_digi_output_data_t results[FRAME_RESULTS];
        uint32_t length = 0;
        if (adc_continuous_read(adc, (uint8_t *)results, sizeof results, &length, 100) != ESP_OK) {
            continue;
        }
        sorter.lost += atomic_exchange(&dropped_frames, 0) * (FRAME_RESULTS / INPUTS);
        for (uint32_t i = 0; i < length / sizeof *results; i++) {
            take(&sorter, results[i], readings);
        }
    }
}

QueueHandle_t sampling_begin(void) {
    adc_continuous_handle_cfg_t buffers = {.max_store_buf_size = 50 * FRAME_BYTES,
                                           .conv_frame_size = FRAME_BYTES};
    adc_digi_pattern_config_t pattern[INPUTS];
    for (int input = 0; input < INPUTS; input++) {
        pattern[input] = (adc_digi_pattern_config_t){.atten = ADC_ATTEN_DB_12,
                                                     .channel = CHANNELS[input],
                                                     .unit = ADC_UNIT_1,
                                                     .bit_width = ADC_BITWIDTH_12};
    }
    adc_continuous_config_t config = {
        .pattern_num = INPUTS,
        .adc_pattern = pattern,
        .sample_freq_hz = INPUTS * RATE_HZ,
        .conv_mode = ADC_CONV_SINGLE_UNIT_1,
        .format = ADC_DIGI_OUTPUT_FORMAT_TYPE2,
    };
    adc_cali_curve_fitting_config_t curve = {
        .unit_id = ADC_UNIT_1, .atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
    adc_continuous_evt_cbs_t callbacks = {.on_pool_ovf = on_overflow};
    ESP_ERROR_CHECK(adc_cali_create_scheme_curve_fitting(&curve, &calibration));
    ESP_ERROR_CHECK(adc_continuous_new_handle(&buffers, &adc));
    ESP_ERROR_CHECK(adc_continuous_config(adc, &config));
    ESP_ERROR_CHECK(adc_continuous_register_event_callbacks(adc, &callbacks, NULL));
    QueueHandle_t readings = xQueueCreate(RATE_HZ / 10, sizeof(reading_t));
    xTaskCreatePinnedToCore(sample, "sample", 4096, readings, 20, NULL, 0);
    return readings;
}
