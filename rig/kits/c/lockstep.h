/* Runs a host build of your firmware on stutel-rig's virtual clock. It is C99, and uses no heap.
 * docs/virtual-clock.md has the contract, and a guide.
 *
 * Standard output belongs to this kit. Print your log on standard error, or with lockstep_log. */
#ifndef LOCKSTEP_H
#define LOCKSTEP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LOCKSTEP_NEVER UINT64_MAX

/* What your firmware does at each event. Any may be NULL, and none may wait. */
struct lockstep_device {
    /* Power-on. */
    void (*start)(void);
    /* An octet has arrived whole; for a role with a test port, a whole message. */
    void (*receive)(const uint8_t *octets, size_t length);
    /* Everything that was given to lockstep_send has left. */
    void (*sent)(void);
    /* Answer with lockstep_reply, now or later. With NULL, each request is `unsupported`. */
    void (*control)(const char *request);
    /* Runs after every event, like one turn of a main loop. It gives the time at which it next has
     * work, or LOCKSTEP_NEVER. */
    uint64_t (*poll)(void);
};

/* Serves the rig until its input ends. Return the result from main. */
int lockstep_run(const struct lockstep_device *device);

/* In microseconds since power-on. It stands still while your code runs. */
uint64_t lockstep_now(void);
/* The octets leave at the line's rate, behind any that wait. On a test port they are one message. */
void lockstep_send(const uint8_t *octets, size_t length);
/* One line, with no line end. */
void lockstep_reply(const char *text);
void lockstep_log(const char *text);

#ifdef __cplusplus
}
#endif

#endif
