// The input is the settings file, a log on the card in $CARD, and that log's mark.
#include "card.h"
#include "fuzz.h"
#include "text.h"
#include "uploader.h"

uint32_t host_upload(board_t *board, int (*poster)(const post_t *post));

static int accept(const post_t *post) {
    CHECK(post->body[0] == '[' && !strcmp(strrchr(post->body, '}'), "}]"));
    return 201;
}

static void put(const char *name, const void *data, size_t size) {
    char path[PATH_BYTES];
    text_t text = text_in(path, sizeof path);
    text_add(&text, getenv("CARD"));
    text_add(&text, name);
    FILE *file = fopen(path, "wb");
    CHECK(fwrite(data, 1, size, file) == size && !fclose(file));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    settings_t settings;
    settings_parse(&settings, (span_t){data, size});
    CHECK(settings.rate_hz == 1000 || settings.rate_hz == 2000);
    CHECK(!strpbrk(settings.upload_token, "\r\n ") && !strpbrk(settings.device, "\r\n "));
    const char *url = "upload_url=http://unused";
    put("/emg.txt", url, strlen(url));
    put("/emg_log_1.txt", data, size);
    put("/emg_log_1.sent", data, size < 2 ? size : 2);
    board_t *board = new_board();
    host_boot(board, getenv("CARD"));
    for (int step = 0; !host_upload(board, accept); step++) {
        CHECK(step < 100);
    }
    free(board);
    return 0;
}
