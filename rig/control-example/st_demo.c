/* Serves st_control.c on standard input and output. In place of an ST it prints what is set, on a line
 * that the rig would pass over, and shows the last downlink as the last uplink. */
#include "st_control.h"

#include <stdio.h>
#include <string.h>

static uint8_t stored[CONTROL_MAX_ELEMENT];
static size_t stored_length;
static uint32_t count;

void control_send(char character) { putchar(character); }

void st_reset(void) { count = 0, stored_length = 0; }

bool st_offer_downlink(const uint8_t *element, size_t length) {
    memcpy(stored, element, length);
    stored_length = length;
    count++;
    return true;
}

void st_set_radio(enum radio_mode mode) { printf("# radio %d\n", (int)mode); }

uint32_t st_uplinks(const uint8_t **last, size_t *length) {
    *last = stored;
    *length = stored_length;
    return count;
}

void st_set_network(uint16_t status, uint16_t network, uint16_t cell) {
    printf("# network %d %d %d\n", status, network, cell);
}

bool st_is_ringing(void) { return false; }

int main(void) {
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    for (int character; (character = getchar()) != EOF;) control_receive((char)character);
}
