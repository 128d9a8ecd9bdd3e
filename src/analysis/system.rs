//! What the operating system reports about the machine and this process. Each answer may be missing.

use std::fs;
use std::time::Duration;

use serde::Serialize;

use crate::runtime;

#[derive(Clone, Debug, Serialize)]
pub struct SystemInfo {
    pub processor: Option<String>,
    pub cores: usize,
    pub system: String,
    pub version: &'static str,
}

impl SystemInfo {
    pub fn describe() -> SystemInfo {
        SystemInfo {
            processor: field("/proc/cpuinfo", "model name"),
            cores: runtime::cores(),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            version: env!("CARGO_PKG_VERSION"),
        }
    }
}

/// The value on a file's first line of the form `name: value`.
fn field(path: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().to_owned())
}

/// The first core's caches.
#[derive(Clone, Copy, Debug)]
pub struct Caches {
    /// The bytes of the last level, and the cores that share it.
    pub shared: usize,
    pub sharers: usize,
    /// A core's share of the level before.
    pub own: Option<usize>,
    /// The hardware threads that share the first level.
    pub threads_per_core: usize,
}

impl Caches {
    pub fn describe() -> Option<Caches> {
        let cache = |index: u32| {
            let folder = format!("/sys/devices/system/cpu/cpu0/cache/index{index}");
            let read = |name| fs::read_to_string(format!("{folder}/{name}")).ok();
            let kibibytes: usize = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
            let mask = read("shared_cpu_map")?;
            let sharers: u32 =
                mask.chars().filter_map(|it| it.to_digit(16)).map(u32::count_ones).sum();
            Some((kibibytes << 10, sharers.max(1) as usize))
        };
        let mut levels: Vec<(usize, usize)> = (0..).map_while(cache).collect();
        levels.sort_unstable();
        let (shared, sharers) = levels.pop().filter(|it| it.0 > 0)?;
        let own = levels.pop().map(|(bytes, sharers)| bytes / sharers).filter(|&it| it >= 1024);
        let threads_per_core = levels.first().map_or(1, |it| it.1);
        Some(Caches { shared, sharers, own, threads_per_core })
    }
}

/// For how long this process's threads have waited for a core, in all, while they were ready to run.
pub fn time_kept_waiting() -> Option<Duration> {
    let waited = |thread: fs::DirEntry| {
        let text = fs::read_to_string(thread.path().join("schedstat")).ok()?;
        text.split_whitespace().nth(1)?.parse().ok().map(Duration::from_nanos)
    };
    Some(fs::read_dir("/proc/self/task").ok()?.flatten().filter_map(waited).sum())
}

/// For how long the host of a virtual machine has kept a core from it, as a mean over the cores.
pub fn time_stolen() -> Option<Duration> {
    mean_stolen(&fs::read_to_string("/proc/stat").ok()?)
}

fn mean_stolen(statistics: &str) -> Option<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    // The first line is the sum of those for the cores.
    let mut lines = statistics.lines().filter(|line| line.starts_with("cpu"));
    let ticks: u32 = lines.next()?.split_whitespace().nth(8)?.parse().ok()?;
    (TICK * ticks).checked_div(lines.count() as u32)
}

pub fn resident_bytes() -> Option<u64> {
    let kibibytes: u64 = field("/proc/self/status", "VmRSS")?.strip_suffix(" kB")?.parse().ok()?;
    Some(kibibytes << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stolen_time_is_shared_among_the_cores() {
        let two = "cpu  9 9 9 9 9 0 9 30 0 0\ncpu0 1 1 1 1 1 0 1 10 0 0\ncpu1 8 8 8 8 8 0 8 20 0 0\nintr 5\n";
        assert_eq!(mean_stolen(two), Some(Duration::from_millis(150)));
        assert_eq!(mean_stolen("cpu  9 9 9 9\ncpu0 9 9 9 9\n"), None);
    }
}
