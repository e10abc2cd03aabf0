// What the three ESP-IDF ports set up alike. A failure here is a fault of the build, and aborts.
#pragma once

#include "driver/gpio.h"
#include "driver/gptimer.h"
#include "driver/i2c_master.h"

#define I2C_TIMEOUT_MS 20

int64_t uptime_ms(void);

// Low from the first moment.
void output_pin(gpio_num_t pin);

i2c_master_bus_handle_t i2c_bus(gpio_num_t sda, gpio_num_t scl);
i2c_master_dev_handle_t i2c_device(i2c_master_bus_handle_t bus, uint16_t address, uint32_t hz);
bool i2c_send(i2c_master_dev_handle_t device, const uint8_t *bytes, size_t length);

// Counts microseconds. Its interrupt runs on the caller's core.
void timer_begin(gptimer_alarm_config_t alarm, gptimer_alarm_cb_t on_alarm, void *context);
