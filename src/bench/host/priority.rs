//! The priority of a line's thread.

/// The lowest real-time priority is enough to go before every ordinary process.
#[cfg(target_os = "linux")]
pub fn raise() {
    use thread_priority::{
        RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy, set_thread_priority_and_policy,
        thread_native_id,
    };
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    let _ = set_thread_priority_and_policy(thread_native_id(), ThreadPriority::Min, policy);
}

#[cfg(not(target_os = "linux"))]
pub fn raise() {
    let _ = thread_priority::ThreadPriority::Max.set_for_current();
}
