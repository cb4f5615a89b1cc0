//! The priority of a line's thread.

/// The lowest real-time priority is enough to go before every ordinary process.
#[cfg(target_os = "linux")]
pub fn set_raised(is_raised: bool) {
    use thread_priority::{
        NormalThreadSchedulePolicy, RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
        set_thread_priority_and_policy, thread_native_id,
    };
    let (policy, priority) = if is_raised {
        (ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo), ThreadPriority::Min)
    } else {
        (ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Other), ordinary())
    };
    let _ = set_thread_priority_and_policy(thread_native_id(), priority, policy);
}

/// The crate spreads 0 to 99 over the nice values, and this is nice 0.
#[cfg(target_os = "linux")]
fn ordinary() -> thread_priority::ThreadPriority {
    use thread_priority::ThreadPriority;
    48u8.try_into().map_or(ThreadPriority::Min, ThreadPriority::Crossplatform)
}

/// Here no program inherits a thread's priority, so it need not be lowered again.
#[cfg(not(target_os = "linux"))]
pub fn set_raised(is_raised: bool) {
    if is_raised {
        let _ = thread_priority::ThreadPriority::Max.set_for_current();
    }
}
