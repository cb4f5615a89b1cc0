#include "control.h"

#include <string.h>

static const char DIGITS[] = "0123456789ABCDEF";

/* The hex of the longest element, and the words beside it. */
static char line[128 + 2 * CONTROL_MAX_ELEMENT];
static size_t line_length;
static bool is_overlong;

void control_say(const char *text) {
    while (*text) control_send(*text++);
}

static void say_number(uint32_t number) {
    if (number > 9) say_number(number / 10);
    control_send(DIGITS[number % 10]);
}

void control_say_counted(uint32_t count, const uint8_t *last, size_t length) {
    control_say("ok count=");
    say_number(count);
    control_say(" last=");
    for (size_t index = 0; index < length; index++) {
        control_send(DIGITS[last[index] >> 4]);
        control_send(DIGITS[last[index] & 0x0F]);
    }
}

static bool is_word(const char *text, const char *word) {
    return strcspn(text, " ") == strlen(word) && strncmp(text, word, strlen(word)) == 0;
}

bool control_verb_is(const char *verb) { return is_word(line, verb); }

const char *control_value(const char *key) {
    const char *found = strstr(line, key);
    return found ? found + strlen(key) : "";
}

bool control_value_is(const char *key, const char *word) { return is_word(control_value(key), word); }

static int digit_value(char digit) {
    const char *found = memchr(DIGITS, digit >= 'a' ? digit - 'a' + 'A' : digit, 16);
    return found ? (int)(found - DIGITS) : -1;
}

bool control_number(const char *key, uint16_t *number) {
    const char *text = control_value(key);
    size_t length = strcspn(text, " ");
    uint32_t value = 0;
    if (length == 0 || length > 5 || strspn(text, "0123456789") != length) return false;
    while (length--) value = value * 10 + (uint32_t)digit_value(*text++);
    *number = (uint16_t)value;
    return value <= UINT16_MAX;
}

const uint8_t *control_octets(const char *key, size_t *length) {
    /* The octets always stay behind the digits that are still to be read. */
    uint8_t *octets = (uint8_t *)line;
    *length = 0;
    for (const char *hex = control_value(key); *hex && *hex != ' '; hex += 2) {
        int high = digit_value(hex[0]), low = digit_value(hex[1]);
        if (high < 0 || low < 0 || *length == CONTROL_MAX_ELEMENT) return NULL;
        octets[(*length)++] = (uint8_t)(high << 4 | low);
    }
    return octets;
}

static void answer(void) {
    if (is_overlong) control_say("refused");
    else control_answer();
    control_send('\n');
}

void control_receive(char character) {
    if (character == '\r' || character == '\n') {
        line[line_length] = '\0';
        if (line_length > 0) answer();
        line_length = 0;
        is_overlong = false;
    } else if (line_length == sizeof line - 1) {
        is_overlong = true;
    } else if (character != '\0') {
        line[line_length++] = character;
    }
}
