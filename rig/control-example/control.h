/* The control channel of a terminal under test. It needs no heap and no stdio.
 * Link control.c with st_control.c or udt_control.c. */
#ifndef CONTROL_H
#define CONTROL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CONTROL_MAX_ELEMENT 2042

/* Call it from the main loop with each character from the control port. */
void control_receive(char character);

/* Your firmware supplies this, and what st_control.h or udt_control.h declares. None may wait for the
 * STUTEL line, or hold it up. */
void control_send(char character);

/* The role's file supplies this, with the help of the rest. It says one reply, with no line end. */
void control_answer(void);

bool control_verb_is(const char *verb);
/* `key` is such as " mode=". The value ends at a space, and a missing key has an empty one. */
const char *control_value(const char *key);
bool control_value_is(const char *key, const char *word);
bool control_number(const char *key, uint16_t *number);
/* The octets overwrite the request, so read every other value first. NULL if the hex is wrong. */
const uint8_t *control_octets(const char *key, size_t *length);
void control_say(const char *text);
void control_say_counted(uint32_t count, const uint8_t *last, size_t length);

#endif
