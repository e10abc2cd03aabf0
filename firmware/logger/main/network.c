#include "port.h"
#include "text.h"

#include "esp_crt_bundle.h"
#include "esp_http_client.h"
#include "esp_netif_sntp.h"
#include "esp_wifi.h"
#include "nvs_flash.h"

#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>

static atomic_uint is_online;

int64_t board_clock_ms(board_t *board) {
    (void)board;
    struct timeval now;
    gettimeofday(&now, NULL);
    return (int64_t)now.tv_sec * 1000 + now.tv_usec / 1000;
}

static void on_event(void *context, esp_event_base_t base, int32_t event, void *data) {
    (void)context, (void)data;
    if (base == IP_EVENT) {
        is_online = true;
        esp_netif_sntp_start();
    } else if (event == WIFI_EVENT_STA_START || event == WIFI_EVENT_STA_DISCONNECTED) {
        is_online = false;
        esp_wifi_connect();
    }
}

void network_begin(const settings_t *settings) {
    if (!settings->wifi_ssid[0]) {
        return;
    }
    if (nvs_flash_init() != ESP_OK) { // It holds nothing but the radio's calibration.
        ESP_ERROR_CHECK(nvs_flash_erase());
        ESP_ERROR_CHECK(nvs_flash_init());
    }
    wifi_init_config_t radio = WIFI_INIT_CONFIG_DEFAULT();
    wifi_config_t network = {0};
    memcpy(network.sta.ssid, settings->wifi_ssid, sizeof network.sta.ssid);
    memcpy(network.sta.password, settings->wifi_password, sizeof network.sta.password);
    esp_sntp_config_t time = ESP_NETIF_SNTP_DEFAULT_CONFIG(settings->ntp_server);
    time.start = false;
    ESP_ERROR_CHECK(esp_netif_init());
    ESP_ERROR_CHECK(esp_event_loop_create_default());
    esp_netif_create_default_wifi_sta();
    ESP_ERROR_CHECK(esp_netif_sntp_init(&time));
    ESP_ERROR_CHECK(esp_event_handler_register(WIFI_EVENT, ESP_EVENT_ANY_ID, on_event, NULL));
    ESP_ERROR_CHECK(esp_event_handler_register(IP_EVENT, IP_EVENT_STA_GOT_IP, on_event, NULL));
    ESP_ERROR_CHECK(esp_wifi_init(&radio));
    ESP_ERROR_CHECK(esp_wifi_set_storage(WIFI_STORAGE_RAM)); // A write to flash stops the sampling.
    ESP_ERROR_CHECK(esp_wifi_set_mode(WIFI_MODE_STA));
    if (esp_wifi_set_config(WIFI_IF_STA, &network) == ESP_OK) { // It logs without Wi-Fi too.
        esp_wifi_start();
    }
}

int board_post(board_t *board, const post_t *post) {
    (void)board;
    esp_http_client_config_t config = {
        .url = post->url,
        .method = HTTP_METHOD_POST,
        .timeout_ms = 10000,
        .disable_auto_redirect = true,
        .max_authorization_retries = -1,
        .buffer_size_tx = 1024,
        .crt_bundle_attach = esp_crt_bundle_attach,
    };
    esp_http_client_handle_t client = is_online ? esp_http_client_init(&config) : NULL;
    if (!client) {
        return 0;
    }
    char bearer[160];
    text_t text = text_in(bearer, sizeof bearer);
    text_add(&text, "Bearer ");
    text_add(&text, post->token);
    if (post->token[0]) {
        esp_http_client_set_header(client, "Authorization", bearer);
    }
    if (post->device[0]) {
        esp_http_client_set_header(client, "X-Device", post->device);
    }
    esp_http_client_set_header(client, "Content-Type", "application/json");
    esp_http_client_set_header(client, "Idempotency-Key", post->key);
    esp_http_client_set_post_field(client, post->body, (int)strlen(post->body));
    int status =
        esp_http_client_perform(client) == ESP_OK ? esp_http_client_get_status_code(client) : 0;
    esp_http_client_cleanup(client);
    return status;
}
