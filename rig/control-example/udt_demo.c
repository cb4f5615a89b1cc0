/* Serves udt_control.c on standard input and output. In place of a UDT it prints what is set, on a
 * line that the rig would pass over, and shows the last body that was submitted as delivered. */
#include "udt_control.h"

#include <stdio.h>
#include <string.h>

static uint8_t stored[CONTROL_MAX_ELEMENT];
static size_t stored_length;
static uint32_t count;

void control_send(char character) { putchar(character); }

void udt_reset(void) { count = 0, stored_length = 0; }

bool udt_submit(const struct udt_message *message) {
    printf("# priority %d to", (int)message->priority);
    for (size_t index = 0; index < message->recipients; index++) printf(" %s", message->to[index]);
    putchar('\n');
    memcpy(stored, message->body, message->length);
    stored_length = message->length;
    count++;
    return true;
}

uint32_t udt_delivered(const uint8_t **last, size_t *length) {
    *last = stored;
    *length = stored_length;
    return count;
}

void udt_set_storage_full(bool is_full) { printf("# full %d\n", is_full); }

void udt_ring(bool is_on) { printf("# ring %d\n", is_on); }

int main(void) {
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    for (int character; (character = getchar()) != EOF;) control_receive((char)character);
}
