#include "port.h"

#include "esp_partition.h"
#include "nvs_flash.h"

#define KEY "settings"

static const esp_partition_t *partitions[2];
static const void *mapped[2];
static nvs_handle_t nvs;

void flash_begin(void) {
    esp_err_t found = nvs_flash_init();
    if (found == ESP_ERR_NVS_NO_FREE_PAGES) { // Another firmware's table had it elsewhere.
        ESP_ERROR_CHECK(nvs_flash_erase());
        found = nvs_flash_init();
    }
    ESP_ERROR_CHECK(found);
    ESP_ERROR_CHECK(nvs_open("emg_stack", NVS_READWRITE, &nvs));
    for (int slot = 0; slot < 2; slot++) {
        esp_partition_mmap_handle_t handle;
        partitions[slot] = esp_partition_find_first(
            ESP_PARTITION_TYPE_DATA, ESP_PARTITION_SUBTYPE_ANY, slot ? "model1" : "model0");
        ESP_ERROR_CHECK(partitions[slot] ? ESP_OK : ESP_ERR_NOT_FOUND);
        ESP_ERROR_CHECK(esp_partition_mmap(partitions[slot], 0, SLOT_BYTES, ESP_PARTITION_MMAP_DATA,
                                           &mapped[slot], &handle));
    }
}

const uint8_t *board_slot(board_t *board, uint32_t slot) {
    (void)board;
    return mapped[slot];
}

bool board_erase_sector(board_t *board, uint32_t slot, uint32_t offset) {
    (void)board;
    return esp_partition_erase_range(partitions[slot], offset, SECTOR_BYTES) == ESP_OK;
}

bool board_write_slot(board_t *board, uint32_t slot, uint32_t offset, span_t bytes) {
    (void)board;
    return esp_partition_write(partitions[slot], offset, bytes.data, bytes.length) == ESP_OK;
}

bool board_save_settings(board_t *board, const void *settings, size_t size) {
    (void)board;
    return nvs_set_blob(nvs, KEY, settings, size) == ESP_OK && nvs_commit(nvs) == ESP_OK;
}

bool board_load_settings(board_t *board, void *settings, size_t size) {
    (void)board;
    size_t found = size;
    return nvs_get_blob(nvs, KEY, settings, &found) == ESP_OK && found == size;
}
