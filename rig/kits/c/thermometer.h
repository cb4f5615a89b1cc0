/* The example's firmware: a made-up thermometer, which knows nothing of the rig. */
#ifndef THERMOMETER_H
#define THERMOMETER_H

#include <stddef.h>
#include <stdint.h>

#define THERMOMETER_IDLE UINT64_MAX

/* For the UART's interrupt. */
void thermometer_receive(uint8_t octet);
/* For the main loop. It gives the time of its next work, or THERMOMETER_IDLE. */
uint64_t thermometer_poll(void);

/* The board supplies these. */
uint64_t board_micros(void);
void board_uart_write(const uint8_t *octets, size_t length);
void board_log(const char *text);

#endif
