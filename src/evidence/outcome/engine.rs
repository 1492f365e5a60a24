//! The names of the engines, to which a verdict is credited.

use std::fmt;

use crate::base::error::{Error, Result};
use crate::base::text::quoted;

/// A way of deciding diagnosability.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// All of the others at once.
    #[default]
    Auto,
    /// Bounded search for a witness, on several horizons. It proves nothing.
    Bmc,
    /// Two-literal invariants, then Psi(n). It finds no witness.
    Invariant,
    /// Loop pruning. It finds no witness.
    Pruning,
    /// IC3 with k-liveness. It is complete.
    Ic3,
    /// Search of the states one by one. It is complete within its memory.
    Explicit,
    /// Loop pruning on the joint graphs of variables that work together.
    Clusters,
    /// Simulation of the faulty run, which the other run mirrors. It proves nothing.
    Mirror,
    /// Counting arguments from linear programs. It also closes in on delays from both sides.
    Laws,
    /// For timed models: search of the zone graph. It is complete within its memory.
    Zones,
    /// For durational graphs: search of the product without zones. [`Engine::Auto`] picks it where it applies.
    Durational,
}

impl Engine {
    /// Those for untimed models.
    pub(crate) const ALL: [Engine; 9] = [
        Engine::Auto,
        Engine::Bmc,
        Engine::Invariant,
        Engine::Pruning,
        Engine::Ic3,
        Engine::Explicit,
        Engine::Clusters,
        Engine::Mirror,
        Engine::Laws,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Bmc => "bmc",
            Engine::Invariant => "invariant",
            Engine::Pruning => "pruning",
            Engine::Ic3 => "ic3",
            Engine::Explicit => "explicit",
            Engine::Clusters => "clusters",
            Engine::Mirror => "mirror",
            Engine::Laws => "laws",
            Engine::Zones => "zones",
            Engine::Durational => "durational",
        }
    }
}

impl std::str::FromStr for Engine {
    type Err = Error;

    /// From the name that it prints as.
    fn from_str(name: &str) -> Result<Engine> {
        let mut choices = Engine::ALL.into_iter().chain([Engine::Zones]);
        choices
            .find(|engine| engine.name() == name)
            .ok_or_else(|| Error::new(format!("there is no engine {}", quoted(name))))
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
