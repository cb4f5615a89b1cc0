/* What a UDT's firmware supplies to its control channel. */
#ifndef UDT_CONTROL_H
#define UDT_CONTROL_H

#include "control.h"

#define UDT_MAX_RECIPIENTS 8
#define UDT_RFSI_DIGITS 9

enum udt_priority { UDT_ROUTINE, UDT_URGENT, UDT_FLASH };

struct udt_message {
    /* Each is nine ASCII digits, and a NUL. */
    char to[UDT_MAX_RECIPIENTS][UDT_RFSI_DIGITS + 1];
    size_t recipients;
    enum udt_priority priority;
    const uint8_t *body;
    size_t length;
};

void udt_reset(void);
/* Copies the message, as if its user had sent it, or returns false if the UDT does not take it now. */
bool udt_submit(const struct udt_message *message);
/* Returns how many messages the user has been shown, and points at the last, whole or its body alone. */
uint32_t udt_delivered(const uint8_t **last, size_t *length);
void udt_set_storage_full(bool is_full);
void udt_ring(bool is_on);

#endif
