#include "thermometer.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#ifndef MEASURING_MICROS
#define MEASURING_MICROS 150000
#endif

static char request[64];
static size_t request_length;
static uint64_t measured_at = THERMOMETER_IDLE;

/* Such as `$PONG*16`, and CR LF. */
static void frame(char *out, size_t size, const char *data) {
    unsigned checksum = 0;
    for (const char *character = data; *character; character++) checksum ^= (unsigned char)*character;
    snprintf(out, size, "$%s*%02X\r\n", data, checksum);
}

static bool is_request(const char *data) {
    char wanted[sizeof request];
    frame(wanted, sizeof wanted, data);
    return request_length == strlen(wanted) && memcmp(request, wanted, request_length) == 0;
}

static void answer(const char *data) {
    char out[64];
    frame(out, sizeof out, data);
    board_uart_write((const uint8_t *)out, strlen(out));
}

void thermometer_receive(uint8_t octet) {
    if (request_length < sizeof request) request[request_length++] = (char)octet;
    if (octet != '\n') return;

    if (is_request("PING")) {
        answer("PONG");
    } else if (is_request("WHO")) {
        answer("ID,A12345,v1.2");
    } else if (is_request("GET,A12345")) {
        answer("SET,celsius");
    } else if (is_request("READ")) {
        board_log("measuring");
        measured_at = board_micros() + MEASURING_MICROS;
    } else {
        board_log("dropped a frame");
    }
    request_length = 0;
}

uint64_t thermometer_poll(void) {
    if (board_micros() >= measured_at) {
        measured_at = THERMOMETER_IDLE;
        answer("TEMP,-7");
    }
    return measured_at;
}
