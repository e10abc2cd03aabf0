// The three voltages are on the ESP32's own converter, so that the EMG's never has to switch.
#include "port.h"

#include "esp_adc/adc_cali_scheme.h"
#include "esp_adc/adc_oneshot.h"

#include <math.h>

static const struct {
    adc_channel_t channel;
    float divider;
    float smoothing; // Per millisecond. A battery dips in each pulse.
} GAUGES[] = {
    [MAIN_BATTERY] = {ADC_CHANNEL_0, 2.0F, 0.02F}, // GPIO 36
    [STIM_BATTERY] = {ADC_CHANNEL_3, 4.3F, 0.02F}, // GPIO 39
    [OUTPUT_SUPPLY] = {ADC_CHANNEL_6, 6.6F, 0.2F}, // GPIO 34
};

static adc_oneshot_unit_handle_t adc;
static adc_cali_handle_t calibration;
static float volts[] = {NAN, NAN, NAN};

void gauges_begin(void) {
    adc_oneshot_unit_init_cfg_t unit = {.unit_id = ADC_UNIT_1};
    adc_oneshot_chan_cfg_t channel = {.atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
    adc_cali_line_fitting_config_t line = {.unit_id = ADC_UNIT_1,
                                           .atten = ADC_ATTEN_DB_12,
                                           .bitwidth = ADC_BITWIDTH_12,
                                           .default_vref = 1100};
    ESP_ERROR_CHECK(adc_oneshot_new_unit(&unit, &adc));
    ESP_ERROR_CHECK(adc_cali_create_scheme_line_fitting(&line, &calibration));
    for (size_t i = 0; i < COUNT_OF(GAUGES); i++) {
        ESP_ERROR_CHECK(adc_oneshot_config_channel(adc, GAUGES[i].channel, &channel));
    }
}

void gauges_measure(void) {
    for (size_t i = 0; i < COUNT_OF(GAUGES); i++) {
        int millivolts = 0;
        esp_err_t read =
            adc_oneshot_get_calibrated_result(adc, calibration, GAUGES[i].channel, &millivolts);
        float now_v = read == ESP_OK ? GAUGES[i].divider * (float)millivolts / 1000 : NAN;
        volts[i] = isnan(volts[i]) ? now_v : volts[i] + GAUGES[i].smoothing * (now_v - volts[i]);
    }
}

float board_volts(board_t *board, gauge_t gauge) {
    (void)board;
    return volts[gauge];
}
