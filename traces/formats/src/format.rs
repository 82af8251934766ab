//! The formats, and what each carries.

use serde::{Deserialize, Serialize};

/// How a trace's bytes are laid out, once any compression is undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Format {
    /// Our own.
    Native,
    /// The 2025 championship.
    Cbp2025,
    /// The next-generation championship.
    CbpNg,
    /// The first value prediction championship.
    Cvp1,
    /// The ChampSim simulator.
    ChampSim,
    /// The 2006 championship and its 2017 course kit.
    Cbp2,
    /// The 2014 championship.
    Cbp2014,
    /// The 2016 championship.
    Bt9,
    /// MBPlib, in either bit layout.
    Sbbt,
    /// Lines such as `302d28 t`.
    Ncsu,
    /// Lines such as `0x40d7f9 1`.
    Cse240a,
    /// Lines of an address, a target and five flags.
    Cse240aSevenColumns,
}

/// What a trace holds beside the addresses and directions of its conditional branches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Carries {
    /// A count of its instructions.
    pub instruction_counts: bool,
    /// Targets, and the branches that are not conditional.
    pub targets: bool,
    /// Every instruction with its registers and memory address, which timing needs.
    pub registers: bool,
    /// The values that instructions write.
    pub values: bool,
}

impl Format {
    /// Every format with the name that users type.
    pub const NAMES: [(Self, &'static str); 12] = [
        (Self::Native, "native"),
        (Self::Cbp2025, "cbp2025"),
        (Self::CbpNg, "cbp-ng"),
        (Self::Cvp1, "cvp1"),
        (Self::ChampSim, "champsim"),
        (Self::Cbp2, "cbp2"),
        (Self::Cbp2014, "cbp2014"),
        (Self::Bt9, "bt9"),
        (Self::Sbbt, "sbbt"),
        (Self::Ncsu, "ncsu"),
        (Self::Cse240a, "cse240a"),
        (Self::Cse240aSevenColumns, "cse240a-7col"),
    ];

    /// The name that users type.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    /// The most that a trace of this format carries.
    pub fn carries(self) -> Carries {
        use Format::*;
        Carries {
            instruction_counts: !matches!(self, Ncsu | Cse240a | Cse240aSevenColumns),
            targets: !matches!(self, Ncsu | Cse240a),
            registers: matches!(self, Native | Cbp2025 | Cvp1 | ChampSim),
            values: matches!(self, Native | Cbp2025 | Cvp1),
        }
    }

    /// The instruction set, where the format settles it.
    pub fn instruction_set(self) -> Option<&'static str> {
        match self {
            Self::Cbp2025 | Self::CbpNg | Self::Cvp1 => Some("aarch64"),
            Self::Cbp2014 | Self::Cse240a | Self::Cse240aSevenColumns => Some("x86"),
            _ => None,
        }
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

impl std::str::FromStr for Format {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let name = if text == "cbp4" { "cbp2014" } else { text };
        let plain = |name: &str| name.replace('-', "").to_lowercase();
        let found = Self::NAMES
            .iter()
            .find(|known| plain(known.1) == plain(name));
        found.map(|known| known.0).ok_or_else(|| {
            let names = Self::NAMES.map(|known| known.1).join(", ");
            format!("there is no trace format {text:?}; the formats are {names}")
        })
    }
}

impl TryFrom<String> for Format {
    type Error = String;
    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl From<Format> for String {
    fn from(format: Format) -> Self {
        format.name().to_owned()
    }
}
