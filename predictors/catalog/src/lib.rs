//! Every built-in predictor. A design joins with one line in this crate's `Cargo.toml`.

use branchmark_api::driver::Preset;

/// The presets of all the built-in designs.
pub fn presets() -> Vec<Preset> {
    include!(concat!(env!("OUT_DIR"), "/designs.rs")).concat()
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
            assert!(seen.insert(preset.name), "{} is used twice", preset.name);
        }
        assert!(seen.contains("gshare-64k"));
    }
}
