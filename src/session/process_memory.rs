//! How much memory the process has, and how much the system will give it.

/// The memory of the whole process, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// What has been touched. On Linux this includes the pages that are in swap.
    pub held: usize,
    /// The address space that is mapped, touched or not. It is zero where that is not known.
    pub mapped: usize,
}

#[cfg(target_os = "linux")]
impl Usage {
    pub fn now() -> Usage {
        let status = std::fs::read("/proc/self/status").unwrap_or_default();
        // The process's name, in the first line, need not be UTF-8.
        Usage::parse(&String::from_utf8_lossy(&status)).unwrap_or_else(Usage::peak)
    }

    fn parse(status: &str) -> Option<Usage> {
        let bytes = |name: &str| {
            let (_, rest) = status.split_once(name)?;
            Some(rest.split_ascii_whitespace().next()?.parse::<usize>().ok()? << 10)
        };
        Some(Usage { held: bytes("\nVmRSS:")? + bytes("\nVmSwap:").unwrap_or(0), mapped: bytes("\nVmSize:")? })
    }

    /// Without `/proc`, as in some containers, only the peak of resident memory is known.
    #[allow(unsafe_code)]
    fn peak() -> Usage {
        // SAFETY: all zeros are a valid `rusage`, and the call only fills it in.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        Usage { held: (usage.ru_maxrss as usize) << 10, mapped: 0 }
    }
}

#[cfg(not(target_os = "linux"))]
impl Usage {
    pub fn now() -> Usage {
        Usage { held: memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem), mapped: 0 }
    }
}

/// The limit of `ulimit -v`, in bytes.
#[cfg(target_os = "linux")]
pub fn address_space_limit() -> Option<usize> {
    rustix::process::getrlimit(rustix::process::Resource::As).current?.try_into().ok()
}

#[cfg(not(target_os = "linux"))]
pub fn address_space_limit() -> Option<usize> {
    None
}

/// Whether the system would now grant this much writable memory. It is found by trying, so every kind of limit counts.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn can_map(bytes: usize) -> bool {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: the mapping is new, and is removed before anything uses it.
    unsafe {
        let mapping = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        mapping != libc::MAP_FAILED && libc::munmap(mapping, bytes) == 0
    }
}

#[cfg(not(unix))]
pub fn can_map(_: usize) -> bool {
    true
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn pages_in_swap_count_as_held() {
        let status = "Name:\tjiffy\nVmSize:\t  9000 kB\nVmRSS:\t   300 kB\nVmSwap:\t    20 kB\n";
        assert_eq!(Usage::parse(status), Some(Usage { held: 320 << 10, mapped: 9000 << 10 }));
    }

    #[test]
    fn memory_is_measured_without_proc_too() {
        let touched = std::hint::black_box(vec![1u8; 32 << 20]);
        assert_eq!(Usage::parse(""), None);
        assert!(Usage::peak().held >= touched.len() / 2 && Usage::now().held >= touched.len() / 2);
    }
}
