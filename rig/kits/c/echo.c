/* Shows each call of the kit, for ../check. It sends back what it gets, and replies a second late. */
#include "lockstep.h"

static uint64_t reply_at = LOCKSTEP_NEVER;

static void start(void) { lockstep_log("one\ntwo"); }

static void sent(void) { lockstep_log("sent"); }

static void control(const char *request) {
    lockstep_log(request);
    reply_at = lockstep_now() + 1000000;
}

static uint64_t poll(void) {
    if (lockstep_now() >= reply_at) {
        reply_at = LOCKSTEP_NEVER;
        lockstep_reply("ok");
    }
    return reply_at;
}

int main(void) {
    const struct lockstep_device device = {start, lockstep_send, sent, control, poll};
    return lockstep_run(&device);
}
