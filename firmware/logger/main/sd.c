#include "card.h"
#include "port.h"

#include "driver/sdspi_host.h"
#include "esp_vfs_fat.h"
#include "freertos/FreeRTOS.h"
#include "freertos/semphr.h"
#include "sdmmc_cmd.h"

static card_t card = {.folder = "/sd", .log = -1};
static sdmmc_card_t *mounted;
static SemaphoreHandle_t mount; // Keeps the uploader's files from being unmounted under it.

void sd_begin(void) {
    spi_bus_config_t bus = {.mosi_io_num = GPIO_NUM_23,
                            .miso_io_num = GPIO_NUM_19,
                            .sclk_io_num = GPIO_NUM_18,
                            .quadwp_io_num = -1,
                            .quadhd_io_num = -1};
    ESP_ERROR_CHECK(spi_bus_initialize(SDSPI_DEFAULT_HOST, &bus, SPI_DMA_CH_AUTO));
    mount = xSemaphoreCreateMutex();
}

static void hold_mount(board_t *board) {
    (void)board;
    xSemaphoreTake(mount, portMAX_DELAY);
}

bool board_has_card(board_t *board) {
    hold_mount(board);
    if (mounted && sdmmc_get_status(mounted) != ESP_OK) {
        esp_vfs_fat_sdcard_unmount(card.folder, mounted);
        mounted = NULL;
    }
    sdmmc_host_t host = SDSPI_HOST_DEFAULT();
    sdspi_device_config_t slot = SDSPI_DEVICE_CONFIG_DEFAULT();
    slot.gpio_cs = GPIO_NUM_5;
    esp_vfs_fat_mount_config_t files = {.format_if_mount_failed = false, .max_files = 4};
    if (!mounted &&
        esp_vfs_fat_sdspi_mount(card.folder, &host, &slot, &files, &mounted) != ESP_OK) {
        mounted = NULL;
    }
    xSemaphoreGive(mount);
    return mounted != NULL;
}

bool board_create_log(board_t *board, const char *name) {
    (void)board;
    return card_create_log(&card, name);
}

bool board_append_log(board_t *board, const char *text, size_t length) {
    (void)board;
    return card_append_log(&card, text, length);
}

bool board_sync_log(board_t *board) {
    (void)board;
    return card_sync_log(&card);
}

bool board_close_log(board_t *board) {
    (void)board;
    return card_close_log(&card);
}

long board_read_file(board_t *board, const char *name, uint32_t offset, void *data, size_t size) {
    hold_mount(board);
    long length = card_read_file(&card, name, offset, data, size);
    xSemaphoreGive(mount);
    return length;
}

bool board_replace_file(board_t *board, const char *name, const char *text) {
    hold_mount(board);
    bool written = card_replace_file(&card, name, text);
    xSemaphoreGive(mount);
    return written;
}

bool board_next_file(board_t *board, char name[FILE_NAME_BYTES]) {
    hold_mount(board);
    bool found = card_next_file(&card, name);
    xSemaphoreGive(mount);
    return found;
}
