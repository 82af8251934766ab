//! Huge pages under a replay's tables. Those are read at random, so with small pages the host
//! spends about a twentieth of a run on translating their addresses.
#![allow(unsafe_code, reason = "calls to the C library")]

/// Asks for huge pages under what this thread allocates next. Most systems give them only if asked,
/// and few tables are large enough to ask for their own, so this asks for a stretch of the heap.
/// It is advice: where it fails or is not understood, nothing changes but the speed.
pub fn request() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
    // SAFETY: the advice is for a block that is ours, and leaves its contents alone.
    unsafe {
        /// Just under the largest block that glibc can be told to keep in its heap.
        const BYTES: usize = 31 << 20;
        const HUGE_PAGE: usize = 2 << 20;
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        // Or it would hand the block back to the system as soon as it is freed.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
        let block = libc::malloc(BYTES);
        if !block.is_null() {
            let start = block.map_addr(|start| start.next_multiple_of(HUGE_PAGE));
            libc::madvise(start, BYTES - HUGE_PAGE, libc::MADV_HUGEPAGE);
            libc::free(block);
        }
    }
}
