#include "udt_control.h"

#include <string.h>

static bool reset(void) {
    udt_reset();
    return true;
}

static bool read_recipients(struct udt_message *message) {
    const char *text = control_value(" to=");
    while (message->recipients < UDT_MAX_RECIPIENTS && strspn(text, "0123456789") == UDT_RFSI_DIGITS) {
        memcpy(message->to[message->recipients++], text, UDT_RFSI_DIGITS);
        text += UDT_RFSI_DIGITS;
        if (*text != ',') return *text == ' ' || *text == '\0';
        text++;
    }
    return false;
}

static bool read_priority(struct udt_message *message) {
    if (control_value_is(" priority=", "routine")) message->priority = UDT_ROUTINE;
    else if (control_value_is(" priority=", "urgent")) message->priority = UDT_URGENT;
    else if (control_value_is(" priority=", "flash")) message->priority = UDT_FLASH;
    else return false;
    return true;
}

static bool submit(void) {
    struct udt_message message = {.recipients = 0};
    if (!read_recipients(&message) || !read_priority(&message)) return false;
    message.body = control_octets(" body=", &message.length);
    return message.body && udt_submit(&message);
}

static bool set_flag(const char *key, void (*set)(bool)) {
    bool is_yes = control_value_is(key, "yes");
    if (!is_yes && !control_value_is(key, "no")) return false;
    set(is_yes);
    return true;
}

static void say_delivered(void) {
    const uint8_t *last;
    size_t length;
    uint32_t count = udt_delivered(&last, &length);
    control_say_counted(count, last, length);
}

static void say_result(bool is_done) { control_say(is_done ? "ok" : "refused"); }

/* Leave out any request that you cannot serve: `unsupported` skips its cases. */
void control_answer(void) {
    if (control_verb_is("reset")) say_result(reset());
    else if (control_verb_is("submit")) say_result(submit());
    else if (control_verb_is("storage")) say_result(set_flag(" full=", udt_set_storage_full));
    else if (control_verb_is("ring")) say_result(set_flag(" on=", udt_ring));
    else if (control_verb_is("delivered")) say_delivered();
    else control_say("unsupported");
}
