//! The simulated machine's settings.

use serde::{Deserialize, Serialize};

/// A setting that no machine can have, or a file that does not describe one.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct MachineError(String);

/// One cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CacheShape {
    /// Capacity in bytes.
    pub bytes: u64,
    /// Blocks in a set.
    pub ways: u64,
    /// Bytes in a block.
    pub block: u64,
    /// Cycles to search it.
    pub latency: u64,
}

/// What ends a fetch bundle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fetch {
    /// Instructions in a bundle; 0 for no limit.
    pub instructions: u64,
    /// Branches in a bundle; 0 for no limit.
    pub branches: u64,
    /// An indirect branch or a return ends it.
    pub stop_at_indirect: bool,
    /// A taken branch ends it.
    pub stop_at_taken: bool,
    /// Fetch waits for the instruction cache.
    pub model_cache: bool,
}

/// The settings of a timed run. The default is the CBP 2025 machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Machine {
    /// The version of the file format.
    version: u32,
    /// Micro-ops in flight.
    pub window: u64,
    /// Loads and stores issued in a cycle.
    pub load_store_lanes: u64,
    /// Other micro-ops issued in a cycle.
    pub other_lanes: u64,
    /// Instructions in an epoch.
    pub epoch: u64,
    /// Every load and store hits in L1.
    pub perfect_data_cache: bool,
    /// No branch is predicted, and none is missed.
    pub perfect_branches: bool,
    /// The stride prefetcher runs.
    pub prefetcher: bool,
    /// Cycles to reach memory after L3.
    pub memory_latency: u64,
    /// A wrong or absent target costs cycles, and returns use the return stack.
    pub real_targets: bool,
    /// Addresses on the return stack.
    pub return_stack: u64,
    /// An entry may revise the prediction of a branch in flight.
    pub revisions: bool,
    /// Fetch waits for as long as an entry says that a prediction took.
    pub predictor_latency: bool,
    /// The fetch bundle.
    pub fetch: Fetch,
    /// The instruction cache, whose latency is 0.
    pub instruction_cache: CacheShape,
    /// The first-level data cache.
    pub l1: CacheShape,
    /// The second-level cache.
    pub l2: CacheShape,
    /// The third-level cache.
    pub l3: CacheShape,
}

impl Default for Machine {
    fn default() -> Self {
        let cache = |log2: u32, ways, block, latency| CacheShape {
            bytes: 1 << log2,
            ways,
            block,
            latency,
        };
        Self {
            version: 1,
            window: 1024,
            load_store_lanes: 8,
            other_lanes: 16,
            epoch: 1_000_000,
            perfect_data_cache: false,
            perfect_branches: false,
            prefetcher: true,
            memory_latency: 150,
            real_targets: false,
            return_stack: 64,
            revisions: false,
            predictor_latency: false,
            fetch: Fetch {
                instructions: 16,
                branches: 16,
                stop_at_indirect: true,
                stop_at_taken: true,
                model_cache: true,
            },
            instruction_cache: cache(17, 8, 64, 0),
            l1: cache(17, 8, 64, 3),
            l2: cache(22, 8, 64, 12),
            l3: cache(25, 16, 128, 50),
        }
    }
}

fn within(name: &str, value: u64, least: u64, most: u64) -> Result<(), MachineError> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(MachineError(format!(
        "{name} is {value}; give {least} to {most}"
    )))
}

/// Lays `changes` over `settings`, table by table.
fn overlay(settings: &mut toml::Table, changes: toml::Table) {
    for (key, change) in changes {
        match (settings.get_mut(&key), change) {
            (Some(toml::Value::Table(inner)), toml::Value::Table(change)) => overlay(inner, change),
            (_, change) => drop(settings.insert(key, change)),
        }
    }
}

impl Machine {
    const MOST_LATENCY: u64 = 10_000;

    /// Reads a machine file. What it leaves out is as in CBP 2025.
    pub fn from_toml(text: &str) -> Result<Self, MachineError> {
        let failed = |error: toml::de::Error| MachineError(error.to_string().trim_end().to_owned());
        let changes: toml::Table = text.parse().map_err(failed)?;
        if changes.is_empty() {
            return Err(MachineError(
                "the file sets nothing; write `version = 1` for the default machine".into(),
            ));
        }
        if changes
            .get("version")
            .is_some_and(|version| version.as_integer() != Some(1))
        {
            return Err(MachineError(
                "this release reads machine files with `version = 1`, unquoted; set that or upgrade".into(),
            ));
        }
        let mut settings =
            toml::Table::try_from(Self::default()).expect("the default machine is a table");
        overlay(&mut settings, changes);
        settings.try_into().map_err(failed)
    }

    /// Refuses impossible settings by name.
    pub fn check(&self) -> Result<(), MachineError> {
        within("window (-w)", self.window, 1, 1 << 20)?;
        within("load_store_lanes (-M)", self.load_store_lanes, 1, 1 << 20)?;
        within("other_lanes (-A)", self.other_lanes, 1, 1 << 20)?;
        within("return_stack", self.return_stack, 0, 1 << 20)?;
        within("epoch (-E)", self.epoch, 1, u64::MAX)?;
        within(
            "memory_latency (-D)",
            self.memory_latency,
            0,
            Self::MOST_LATENCY,
        )?;
        for (name, flag, cache, least, most) in [
            ("instruction_cache", "-I", self.instruction_cache, 0, 0),
            ("l1", "-D", self.l1, 1, Self::MOST_LATENCY),
            ("l2", "-D", self.l2, 0, Self::MOST_LATENCY),
            ("l3", "-D", self.l3, 0, Self::MOST_LATENCY),
        ] {
            within(
                &format!("{name}.latency ({flag})"),
                cache.latency,
                least,
                most,
            )?;
            within(&format!("{name}.ways ({flag})"), cache.ways, 1, 1 << 16)?;
            within(&format!("{name}.block ({flag})"), cache.block, 2, 1 << 20)?;
            if !cache.block.is_power_of_two() {
                return Err(MachineError(format!(
                    "{name}.block ({flag}) is {}; give a power of two",
                    cache.block
                )));
            }
            within(
                &format!("{name}.bytes ({flag})"),
                cache.bytes,
                cache.ways * cache.block,
                cache.block << 24,
            )?;
            if !cache.sets().is_power_of_two() {
                return Err(MachineError(format!(
                    "{name} ({flag}) has {} sets; make bytes / (ways x block) a power of two",
                    cache.sets()
                )));
            }
        }
        Ok(())
    }
}

impl CacheShape {
    pub(crate) fn sets(&self) -> u64 {
        self.bytes / (self.ways * self.block)
    }
}
