//! The eight job switches.

use quartet_host::settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Switches([bool; 8]);

/// For each switch: on, off, or `None` for either.
#[derive(Debug, Clone, Copy)]
pub struct SwitchMask([Option<bool>; 8]);

impl Switches {
    pub const OFF: Switches = Switches([false; 8]);

    pub fn seeded(seed: &settings::Switches) -> Switches {
        Switches(std::array::from_fn(|index| seed.is_on(index)))
    }

    pub fn digits(self) -> String {
        self.0.iter().map(|&on| if on { '1' } else { '0' }).collect()
    }
}

impl SwitchMask {
    pub fn parse(text: &str) -> Option<SwitchMask> {
        let setting = |character| match character {
            '0' | '1' => Some(Some(character == '1')),
            'X' => Some(None),
            _ => None,
        };
        text.chars().map(setting).collect::<Option<Vec<_>>>()?.try_into().ok().map(SwitchMask)
    }

    pub fn applied(self, switches: Switches) -> Switches {
        Switches(std::array::from_fn(|index| self.0[index].unwrap_or(switches.0[index])))
    }

    pub fn matches(self, switches: Switches) -> bool {
        self.applied(switches) == switches
    }
}
