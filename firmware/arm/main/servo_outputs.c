#include "port.h"
#include "wires.h"

#include "driver/ledc.h"
#include "freertos/task.h"

#if CONFIG_ARM_PCA9685

#define MODE 0x00
#define SLEEP 0x10
#define COUNT_UP 0x20
#define FIRST_OUTPUT 0x06
#define ALL_OFF 0xFD
#define PRESCALE 0xFE
#define DIVIDER 122 // Of its 25 MHz, for 4096 steps in 20 ms.

static i2c_master_dev_handle_t driver;

// It keeps pulsing through a reset of the ESP32, so all outputs are switched off first.
void servo_outputs_begin(void) {
    static const uint8_t STEPS[][2] = {
        {ALL_OFF, 0x10}, {MODE, SLEEP}, {PRESCALE, DIVIDER - 1}, {MODE, COUNT_UP}};
    driver = i2c_device(i2c_bus(GPIO_NUM_8, GPIO_NUM_7), 0x40, 400000);
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        i2c_send(driver, STEPS[i], 2);
    }
    vTaskDelay(2);
}

void board_servo(board_t *board, uint32_t joint, uint32_t pulse_us) {
    (void)board;
    uint8_t message[5] = {(uint8_t)(FIRST_OUTPUT + 4 * joint)};
    put_le(message + 3, 2, (25 * pulse_us + DIVIDER / 2) / DIVIDER);
    i2c_send(driver, message, sizeof message);
}

#else

#define PERIOD_US 20000
#define BITS LEDC_TIMER_14_BIT

static const int PINS[] = {1, 4, 5, 6, 7};

void servo_outputs_begin(void) {
    ledc_timer_config_t timer = {.speed_mode = LEDC_LOW_SPEED_MODE,
                                 .duty_resolution = BITS,
                                 .timer_num = LEDC_TIMER_0,
                                 .freq_hz = 1000000 / PERIOD_US};
    ESP_ERROR_CHECK(ledc_timer_config(&timer));
    for (size_t joint = 0; joint < COUNT_OF(PINS); joint++) {
        ledc_channel_config_t channel = {.gpio_num = PINS[joint],
                                         .speed_mode = LEDC_LOW_SPEED_MODE,
                                         .channel = (ledc_channel_t)joint,
                                         .timer_sel = LEDC_TIMER_0};
        ESP_ERROR_CHECK(ledc_channel_config(&channel));
    }
}

void board_servo(board_t *board, uint32_t joint, uint32_t pulse_us) {
    (void)board;
    if (joint < COUNT_OF(PINS)) {
        ledc_set_duty(LEDC_LOW_SPEED_MODE, (ledc_channel_t)joint, (pulse_us << BITS) / PERIOD_US);
        ledc_update_duty(LEDC_LOW_SPEED_MODE, (ledc_channel_t)joint);
    }
}

#endif
