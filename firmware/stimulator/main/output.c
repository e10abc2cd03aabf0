#include "port.h"
#include "wires.h"

#include "driver/spi_master.h"
#include "freertos/task.h"
#include "hal/gpio_ll.h"

#define FIRST_SIDE GPIO_NUM_32 // The second is the next.
#define BUTTON GPIO_NUM_35

static const gpio_num_t LED_PINS[LEDS] = {GPIO_NUM_27, GPIO_NUM_26, GPIO_NUM_25};

static spi_device_handle_t potentiometer;

void IRAM_ATTR board_bridge_side(board_t *board, int side, bool on) {
    (void)board;
    gpio_ll_set_level(&GPIO, FIRST_SIDE + side, on);
}

// The button opens a contact to ground, so a broken wire stops too.
bool IRAM_ATTR board_button_is_down(board_t *board) {
    (void)board;
    return gpio_ll_get_level(&GPIO, BUTTON);
}

void board_led(board_t *board, led_t led, bool on) {
    (void)board;
    gpio_set_level(LED_PINS[led], on);
}

static int exchange(uint8_t command, uint8_t data) {
    spi_transaction_t transaction = {.flags = SPI_TRANS_USE_TXDATA | SPI_TRANS_USE_RXDATA,
                                     .length = 16,
                                     .tx_data = {command, data}};
    // The chip pulls the seventh bit low if it did not understand.
    if (spi_device_polling_transmit(potentiometer, &transaction) != ESP_OK ||
        !(transaction.rx_data[0] & 2)) {
        return -1;
    }
    return (transaction.rx_data[0] & 1) << 8 | transaction.rx_data[1];
}

void board_set_wiper(board_t *board, int position) {
    (void)board;
    exchange(0x00, (uint8_t)position);
}

// SDI and SDO share a pin, so ones are sent while the chip answers.
int board_read_wiper(board_t *board) {
    (void)board;
    return exchange(0x0F, 0xFF);
}

void output_begin(void) {
    output_pin(FIRST_SIDE);
    output_pin(FIRST_SIDE + 1);
    for (int led = 0; led < LEDS; led++) {
        output_pin(LED_PINS[led]);
    }
    ESP_ERROR_CHECK(gpio_set_direction(BUTTON, GPIO_MODE_INPUT));
    spi_bus_config_t bus = {.mosi_io_num = GPIO_NUM_13,
                            .miso_io_num = GPIO_NUM_19,
                            .sclk_io_num = GPIO_NUM_14,
                            .quadwp_io_num = -1,
                            .quadhd_io_num = -1};
    spi_device_interface_config_t device = {
        .clock_speed_hz = 250000, .spics_io_num = GPIO_NUM_23, .queue_size = 1};
    ESP_ERROR_CHECK(spi_bus_initialize(SPI2_HOST, &bus, SPI_DMA_DISABLED));
    ESP_ERROR_CHECK(spi_bus_add_device(SPI2_HOST, &device, &potentiometer));
}

// Each alarm counts from the last, so the interrupt's delay does not add up.
static bool IRAM_ATTR on_alarm(gptimer_handle_t timer, const gptimer_alarm_event_data_t *event,
                               void *pulser) {
    gptimer_alarm_config_t next = {.alarm_count = event->alarm_value + pulser_step(pulser)};
    gptimer_set_alarm_action(timer, &next);
    return false;
}

static void start_timer(void *pulser) {
    timer_begin((gptimer_alarm_config_t){.alarm_count = 1000}, on_alarm, pulser);
    vTaskDelete(NULL);
}

void pulses_begin(pulser_t *pulser) {
    xTaskCreatePinnedToCore(start_timer, "timer", 4096, pulser, 5, NULL, 1);
}
