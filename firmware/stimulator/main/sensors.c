// The I2C bus has a task of its own, so that a stuck bus holds nothing else up.
#include "port.h"
#include "wires.h"

#include "freertos/task.h"

#define READY GPIO_NUM_4
#define AMPLIFIER_ON GPIO_NUM_18
#define MOTION_MS 100

typedef struct {
    bool known;
    uint8_t registers[14];
} motion_t;

static i2c_master_dev_handle_t ads1115;
static i2c_master_dev_handle_t mpu6050;
static QueueHandle_t motions;
static TaskHandle_t reader;

static bool fetch(i2c_master_dev_handle_t device, uint8_t first, uint8_t *bytes, size_t length) {
    return i2c_master_transmit_receive(device, &first, 1, bytes, length, I2C_TIMEOUT_MS) == ESP_OK;
}

static int16_t big_endian(const uint8_t *bytes) {
    return (int16_t)(bytes[0] << 8 | bytes[1]);
}

static void IRAM_ATTR on_ready(void *context) {
    (void)context;
    BaseType_t woken = pdFALSE;
    vTaskNotifyGiveFromISR(reader, &woken);
    portYIELD_FROM_ISR(woken);
}

// The two thresholds make ALERT a ready signal. Then: AIN0, +/-4.096 V, continuous, 860 a second.
static void start_converting(void) {
    static const uint8_t STEPS[][3] = {{2, 0x00, 0x00}, {3, 0x80, 0x00}, {1, 0x42, 0xE0}};
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        i2c_send(ads1115, STEPS[i], 3);
    }
}

static void read_sensors(void *conversions) {
    static const uint8_t WAKE[] = {0x6B, 0x01};
    bool has_motion = i2c_send(mpu6050, WAKE, sizeof WAKE);
    for (int64_t motion_ms = 0;;) {
        uint8_t bytes[2];
        if (!ulTaskNotifyTake(pdTRUE, pdMS_TO_TICKS(100))) {
            start_converting();
        } else if (fetch(ads1115, 0, bytes, sizeof bytes)) {
            int16_t conversion = big_endian(bytes);
            xQueueSend(conversions, &conversion, 0);
        }
        if (has_motion && uptime_ms() - motion_ms >= MOTION_MS) {
            motion_t motion;
            motion.known = fetch(mpu6050, 0x3B, motion.registers, sizeof motion.registers);
            xQueueOverwrite(motions, &motion);
            motion_ms = uptime_ms();
        }
    }
}

// At its power-up ranges of 2 g and 250 degrees a second. The temperature lies between the two.
bool board_motion(board_t *board, float motion[6]) {
    (void)board;
    motion_t newest;
    if (!xQueuePeek(motions, &newest, 0) || !newest.known) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        motion[axis] = big_endian(newest.registers + 2 * axis) / 16384.0F;
        motion[3 + axis] = big_endian(newest.registers + 8 + 2 * axis) / 131.0F;
    }
    return true;
}

QueueHandle_t sensors_begin(void) {
    i2c_master_bus_handle_t bus = i2c_bus(GPIO_NUM_21, GPIO_NUM_22);
    ads1115 = i2c_device(bus, 0x48, 400000);
    mpu6050 = i2c_device(bus, 0x68, 400000);
    motions = xQueueCreate(1, sizeof(motion_t));
    QueueHandle_t conversions = xQueueCreate(32, sizeof(int16_t));
    output_pin(AMPLIFIER_ON);
    ESP_ERROR_CHECK(gpio_set_level(AMPLIFIER_ON, 1));
    xTaskCreatePinnedToCore(read_sensors, "sensors", 4096, conversions, 10, &reader, 0);
    gpio_config_t ready = {.pin_bit_mask = 1ULL << READY,
                           .mode = GPIO_MODE_INPUT,
                           .pull_up_en = GPIO_PULLUP_ENABLE,
                           .intr_type = GPIO_INTR_NEGEDGE};
    ESP_ERROR_CHECK(gpio_config(&ready));
    ESP_ERROR_CHECK(gpio_install_isr_service(0));
    ESP_ERROR_CHECK(gpio_isr_handler_add(READY, on_ready, NULL));
    return conversions;
}
