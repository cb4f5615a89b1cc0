#include "st_control.h"

static bool reset(void) {
    st_reset();
    return true;
}

static bool downlink(void) {
    size_t length;
    const uint8_t *element = control_octets(" sdpe=", &length);
    return element && length > 0 && st_offer_downlink(element, length);
}

static bool radio(void) {
    if (control_value_is(" mode=", "ok")) st_set_radio(RADIO_OK);
    else if (control_value_is(" mode=", "fail")) st_set_radio(RADIO_FAIL);
    else if (control_value_is(" mode=", "hold")) st_set_radio(RADIO_HOLD);
    else return false;
    return true;
}

static bool network(void) {
    uint16_t status, number, cell;
    if (!control_number(" status=", &status)) return false;
    if (!control_number(" network=", &number)) return false;
    if (!control_number(" cell=", &cell)) return false;
    st_set_network(status, number, cell);
    return true;
}

static void say_uplinks(void) {
    const uint8_t *last;
    size_t length;
    uint32_t count = st_uplinks(&last, &length);
    control_say_counted(count, last, length);
}

static void say_result(bool is_done) { control_say(is_done ? "ok" : "refused"); }

/* Leave out any request that you cannot serve: `unsupported` skips its cases. */
void control_answer(void) {
    if (control_verb_is("reset")) say_result(reset());
    else if (control_verb_is("downlink")) say_result(downlink());
    else if (control_verb_is("radio")) say_result(radio());
    else if (control_verb_is("network")) say_result(network());
    else if (control_verb_is("uplinks")) say_uplinks();
    else if (control_verb_is("alarm")) control_say(st_is_ringing() ? "ok ringing=yes" : "ok ringing=no");
    else control_say("unsupported");
}
