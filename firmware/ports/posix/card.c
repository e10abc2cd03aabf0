#include "card.h"

#include "text.h"

#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static int open_file(const card_t *card, const char *name, int flags) {
    char path[PATH_BYTES];
    text_t text = text_in(path, sizeof path);
    text_add(&text, card->folder);
    text_add(&text, "/");
    text_add(&text, name);
    return open(path, flags, 0644);
}

bool card_create_log(card_t *card, const char *name) {
    card->log = open_file(card, name, O_WRONLY | O_CREAT | O_EXCL);
    return card->log >= 0;
}

bool card_append_log(const card_t *card, const char *text, size_t length) {
    return write(card->log, text, length) == (ssize_t)length;
}

bool card_sync_log(const card_t *card) {
    return !fsync(card->log);
}

bool card_close_log(card_t *card) {
    int log = card->log;
    card->log = -1;
    return !close(log);
}

long card_read_file(const card_t *card, const char *name, uint32_t offset, void *data,
                    size_t size) {
    int file = open_file(card, name, O_RDONLY);
    if (file < 0) {
        return -1;
    }
    long length =
        lseek(file, (off_t)offset, SEEK_SET) == (off_t)offset ? read(file, data, size) : 0;
    close(file);
    return length;
}

// It is not emptied first, so a power cut leaves the old text or the new, which is never shorter.
bool card_replace_file(const card_t *card, const char *name, const char *text) {
    int file = open_file(card, name, O_WRONLY | O_CREAT);
    if (file < 0) {
        return false;
    }
    bool written = write(file, text, strlen(text)) == (ssize_t)strlen(text) &&
                   !ftruncate(file, (off_t)strlen(text));
    return !close(file) && written;
}

bool card_next_file(const card_t *card, char name[FILE_NAME_BYTES]) {
    DIR *folder = opendir(card->folder);
    if (!folder) {
        return false;
    }
    char best[FILE_NAME_BYTES] = "";
    for (struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const char *found = entry->d_name;
        if (strlen(found) < sizeof best && strcmp(found, name) > 0 &&
            (!best[0] || strcmp(found, best) < 0)) {
            memcpy(best, found, strlen(found) + 1);
        }
    }
    closedir(folder);
    memcpy(name, best, sizeof best);
    return best[0];
}
