/* Takes the place of the board's drivers. Your own firmware needs a file like this one. */
#include "lockstep.h"
#include "thermometer.h"

uint64_t board_micros(void) { return lockstep_now(); }

void board_uart_write(const uint8_t *octets, size_t length) { lockstep_send(octets, length); }

void board_log(const char *text) { lockstep_log(text); }

static void receive(const uint8_t *octets, size_t length) {
    for (size_t index = 0; index < length; index++) thermometer_receive(octets[index]);
}

static uint64_t poll(void) {
    uint64_t next = thermometer_poll();
    return next == THERMOMETER_IDLE ? LOCKSTEP_NEVER : next;
}

int main(void) {
    const struct lockstep_device device = {.receive = receive, .poll = poll};
    return lockstep_run(&device);
}
