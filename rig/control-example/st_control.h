/* What an ST's firmware supplies to its control channel. */
#ifndef ST_CONTROL_H
#define ST_CONTROL_H

#include "control.h"

enum radio_mode { RADIO_OK, RADIO_FAIL, RADIO_HOLD };

void st_reset(void);
/* Copies the element, or returns false if the ST does not take it now. */
bool st_offer_downlink(const uint8_t *element, size_t length);
void st_set_radio(enum radio_mode mode);
/* Returns how many uplinks the radio has settled, and points at the last. */
uint32_t st_uplinks(const uint8_t **last, size_t *length);
void st_set_network(uint16_t status, uint16_t network, uint16_t cell);
bool st_is_ringing(void);

#endif
