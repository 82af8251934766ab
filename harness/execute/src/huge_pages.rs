//! Huge pages under a replay's tables. Those are read at random, so with small pages the host
//! spends about a twentieth of a run on translating their addresses.
#![allow(unsafe_code, reason = "calls to the C library")]

/// Asks for huge pages under the next 60 MiB or so that this thread allocates. Most systems give
/// them only if asked, and few tables are large enough to ask for their own. It is advice: where it
/// fails, nothing changes but the speed. It makes glibc keep up to 128 MiB of freed memory in each
/// heap of the process.
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub fn request_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    /// Just under the largest block that glibc will keep in a heap. A thread's heap holds two.
    const BLOCK: usize = 31 << 20;
    /// The allocator's settings are those of the whole process.
    static SETTINGS: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = SETTINGS.lock();
    // SAFETY: the advice is for a block that is ours until it is freed, and changes no contents.
    unsafe {
        // The blocks must come from the heap, and stay there once they are freed.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
        let advised = || {
            let block = libc::malloc(BLOCK);
            if !block.is_null() {
                let start = block.map_addr(|start| start.next_multiple_of(HUGE_PAGE));
                libc::madvise(start, BLOCK - HUGE_PAGE, libc::MADV_HUGEPAGE);
            }
            block
        };
        for block in [advised(), advised()] {
            libc::free(block);
        }
        // Beyond them a large table is mapped, so that only the pages that it uses take memory.
        libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE as i32);
    }
}

/// Other systems are not asked.
#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn request_huge_pages() {}
