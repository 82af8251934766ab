//! Every built-in predictor. A design joins with one line in this crate's `Cargo.toml`.

use branchmark_api::driver::Preset;

struct Design {
    package: &'static str,
    presets: fn() -> Vec<Preset>,
    hash: &'static str,
}

const DESIGNS: &[Design] = include!(concat!(env!("OUT_DIR"), "/designs.rs"));

/// The SHA-256 of the code behind a built-in preset: its design's, and the shared code that it uses.
pub fn source_hash(preset: &Preset) -> Option<&'static str> {
    DESIGNS
        .iter()
        .find(|design| design.package == preset.package)
        .map(|design| design.hash)
}

/// The presets of all the built-in designs.
pub fn presets() -> Vec<Preset> {
    DESIGNS
        .iter()
        .flat_map(|design| (design.presets)())
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_distinct_and_fit_a_comma_separated_list() {
        let mut seen = std::collections::BTreeSet::new();
        for preset in super::presets() {
            assert!(
                preset
                    .name
                    .bytes()
                    .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-')),
                "{}",
                preset.name
            );
            assert!(super::source_hash(&preset).is_some());
            assert!(seen.insert(preset.name), "{} is used twice", preset.name);
        }
        assert!(seen.contains("gshare-64k"));
    }
}
