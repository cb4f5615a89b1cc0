#include "lockstep.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The hex of the largest datagram, and the words before it. */
static char line[2 * 65535 + 64];
static uint64_t now;

uint64_t lockstep_now(void) { return now; }

void lockstep_send(const uint8_t *octets, size_t length) {
    fputs("tx ", stdout);
    for (size_t index = 0; index < length; index++) printf("%02X", (unsigned)octets[index]);
    putchar('\n');
}

void lockstep_reply(const char *text) { printf("reply %s\n", text); }

void lockstep_log(const char *text) {
    while (*text) {
        size_t length = strcspn(text, "\n");
        printf("log %.*s\n", (int)length, text);
        text += length;
        if (*text) text++;
    }
    /* The line must not be lost if an abort follows it. */
    fflush(stdout);
}

/* The octets overwrite the text, always behind the digits that are still to be read. */
static size_t decode_hex(char *text) {
    uint8_t *octets = (uint8_t *)text;
    size_t length = strlen(text) / 2;
    for (size_t index = 0; index < length; index++) {
        const char pair[] = {text[2 * index], text[2 * index + 1], '\0'};
        octets[index] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return length;
}

/* Ends the first word of `text`, and gives what follows it. */
static char *split(char *text) {
    char *rest = text + strcspn(text, " ");
    if (*rest) *rest++ = '\0';
    return rest;
}

/* `wake`, and any event that a later rig adds, leads only to the next poll. */
static void handle(const struct lockstep_device *device, const char *event, char *value) {
    if (strcmp(event, "start") == 0) {
        if (device->start) device->start();
    } else if (strcmp(event, "rx") == 0) {
        size_t length = decode_hex(value);
        if (device->receive) device->receive((const uint8_t *)value, length);
    } else if (strcmp(event, "sent") == 0) {
        if (device->sent) device->sent();
    } else if (strcmp(event, "control") == 0) {
        if (device->control) device->control(value);
        else lockstep_reply("unsupported");
    }
}

int lockstep_run(const struct lockstep_device *device) {
    while (fgets(line, sizeof line, stdin)) {
        size_t length = strcspn(line, "\r\n");
        if (length == sizeof line - 1) {
            fputs("lockstep: an event is too long\n", stderr);
            return EXIT_FAILURE;
        }
        line[length] = '\0';
        char *event = split(line);
        char *value = split(event);
        now = strtoull(line, NULL, 10);
        handle(device, event, value);

        uint64_t wake = device->poll ? device->poll() : LOCKSTEP_NEVER;
        if (wake == LOCKSTEP_NEVER) puts("wait");
        else printf("wait %" PRIu64 "\n", wake);
        fflush(stdout);
    }
    return EXIT_SUCCESS;
}
