#include "wires.h"

#include "esp_timer.h"

int64_t uptime_ms(void) {
    return esp_timer_get_time() / 1000;
}

void output_pin(gpio_num_t pin) {
    gpio_config_t config = {.pin_bit_mask = 1ULL << pin, .mode = GPIO_MODE_OUTPUT};
    ESP_ERROR_CHECK(gpio_set_level(pin, 0));
    ESP_ERROR_CHECK(gpio_config(&config));
}

i2c_master_bus_handle_t i2c_bus(gpio_num_t sda, gpio_num_t scl) {
    i2c_master_bus_config_t config = {
        .i2c_port = -1,
        .sda_io_num = sda,
        .scl_io_num = scl,
        .clk_source = I2C_CLK_SRC_DEFAULT,
        .glitch_ignore_cnt = 7,
        .flags.enable_internal_pullup = true,
    };
    i2c_master_bus_handle_t bus = NULL;
    ESP_ERROR_CHECK(i2c_new_master_bus(&config, &bus));
    return bus;
}

i2c_master_dev_handle_t i2c_device(i2c_master_bus_handle_t bus, uint16_t address, uint32_t hz) {
    i2c_device_config_t config = {
        .dev_addr_length = I2C_ADDR_BIT_LEN_7, .device_address = address, .scl_speed_hz = hz};
    i2c_master_dev_handle_t device = NULL;
    ESP_ERROR_CHECK(i2c_master_bus_add_device(bus, &config, &device));
    return device;
}

bool i2c_send(i2c_master_dev_handle_t device, const uint8_t *bytes, size_t length) {
    return i2c_master_transmit(device, bytes, length, I2C_TIMEOUT_MS) == ESP_OK;
}

void timer_begin(gptimer_alarm_config_t alarm, gptimer_alarm_cb_t on_alarm, void *context) {
    gptimer_config_t config = {
        .clk_src = GPTIMER_CLK_SRC_DEFAULT,
        .direction = GPTIMER_COUNT_UP,
        .resolution_hz = 1000000,
        .intr_priority = 3,
    };
    gptimer_event_callbacks_t callbacks = {.on_alarm = on_alarm};
    gptimer_handle_t timer = NULL;
    ESP_ERROR_CHECK(gptimer_new_timer(&config, &timer));
    ESP_ERROR_CHECK(gptimer_register_event_callbacks(timer, &callbacks, context));
    ESP_ERROR_CHECK(gptimer_set_alarm_action(timer, &alarm));
    ESP_ERROR_CHECK(gptimer_enable(timer));
    ESP_ERROR_CHECK(gptimer_start(timer));
}
