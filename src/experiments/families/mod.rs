//! Scalable models for experiments. Nothing outside this folder knows of them.

mod buffers;
mod cells;
mod crossing;
mod disguise;
mod durational;
mod fischer;
mod lines;
mod network;
mod plants;

use std::io::{self, Write};
use std::path::Path;

use crate::base::error::{Error, Result, bail};
use crate::base::output::{write_file, written};
use crate::base::text::quoted;
use crate::formats::Reader;
use crate::formats::json::draft::Draft;
use crate::model::Model;

/// A kind of model that [`generate`] makes in any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Family {
    /// Work cells in a ring; not diagnosable, with a local witness
    RingHidden,
    /// Work cells in a ring; delay 3, with a local proof
    RingSeen,
    /// Work cells in a square grid; not diagnosable
    GridHidden,
    /// Work cells in a square grid; delay 3
    GridSeen,
    /// Units that meet on one tick; not diagnosable, and every unit moves in the witness
    LockstepHidden,
    /// Units that meet on one tick; delay 3
    LockstepSeen,
    /// Unwatched slots; delay 2 SIZE + 1, with a proof that spans the plant
    Conveyor,
    /// A counter; not diagnosable, with a witness of 2^SIZE steps
    Odometer,
    /// A level crossing with SIZE tracks; a train that ignores the gate is not diagnosable from size 2
    CrossingTrain,
    /// A level crossing with SIZE tracks; a gate that rises early has delay 7 SIZE
    CrossingGate,
    /// Unwatched buffers with many routes, of which one loses parts; diagnosable by counting
    Buffers,
    /// Stations that hand parts on, each with six fault classes; for `survey`
    TransferLine,
    /// The same, where an alarm stops every station
    TransferLineHalting,
    /// Separate heating loops, each with four fault classes; for `survey`
    Heating,
    /// A random sparse network of automata, from --seed
    Network,
    /// Timed: Fischer's protocol, where a process may skip its wait and writes are silent; not diagnosable
    FischerHidden,
    /// Timed: the same with writes seen; delay 10
    FischerSeen,
    /// Timed: a random durational graph with SIZE states, from --seed; diagnosable
    Durational,
}

impl std::str::FromStr for Family {
    type Err = Error;

    /// From its name on the command line, such as `ring-seen`.
    fn from_str(name: &str) -> Result<Family> {
        clap::ValueEnum::from_str(name, true).map_err(|_| Error::new(format!("there is no family {}", quoted(name))))
    }
}

/// A generated model, ready to be written or used.
pub struct Generated(Content);

enum Content {
    Json(Draft),
    /// A timed model, in its own format.
    Text(String),
}

/// Makes a benchmark model. `seed` matters only to random families. With a seed to `shuffle` by, variables and events
/// get meaningless names and a random order.
///
/// ```
/// use twinplant::{Family, Options, Query, Verdict};
///
/// let ring = twinplant::generate(Family::RingHidden, 50, 0, Some(1))?.model()?;
/// let outcomes = twinplant::check(&Query::new().questions(&ring)?, &Options::default())?;
/// assert_eq!(outcomes[0].verdict(), Verdict::NotDiagnosable);
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn generate(family: Family, size: usize, seed: u64, shuffle: Option<u64>) -> Result<Generated> {
    family.content(size, seed, shuffle).map(Generated)
}

impl Generated {
    /// As JSON, or for a timed model in its own format.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match &self.0 {
            Content::Json(draft) => draft.write(out),
            Content::Text(text) => out.write_all(text.as_bytes()),
        }
    }

    /// Writes it to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| self.write(out))
    }

    /// What that file would read as.
    pub fn model(&self) -> Result<Model> {
        Reader::new().parse("generated", &written(|out| self.write(out))?)
    }
}

impl Family {
    pub(crate) fn sizes(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Family::Odometer => 1..=31,
            Family::FischerHidden | Family::FischerSeen => 1..=64,
            Family::TransferLine | Family::TransferLineHalting | Family::Heating | Family::Buffers => 1..=100_000,
            Family::Conveyor | Family::CrossingTrain | Family::CrossingGate | Family::Network => 1..=1_000_000,
            _ => 2..=1_000_000,
        }
    }

    fn content(self, size: usize, seed: u64, shuffle: Option<u64>) -> Result<Content> {
        if !self.sizes().contains(&size) {
            bail!("the sizes of this family are {} to {}", self.sizes().start(), self.sizes().end());
        }
        let mut draft = match self {
            Family::RingHidden | Family::RingSeen => cells::ring(size, self == Family::RingHidden),
            Family::GridHidden | Family::GridSeen => cells::grid(size, self == Family::GridHidden),
            Family::LockstepHidden | Family::LockstepSeen => cells::lockstep(size, self == Family::LockstepHidden),
            Family::Conveyor => lines::conveyor(size),
            Family::Odometer => lines::odometer(size),
            Family::CrossingTrain => crossing::crossing(size, "train"),
            Family::CrossingGate => crossing::crossing(size, "gate"),
            Family::TransferLine | Family::TransferLineHalting => {
                plants::transfer_line(size, self == Family::TransferLineHalting)
            }
            Family::Buffers => buffers::buffers(size),
            Family::Heating => plants::heating(size),
            Family::Network => network::network(size, seed),
            _ if shuffle.is_some() => bail!("a timed family cannot be shuffled"),
            Family::Durational => {
                return crate::formats::durational::text(&durational::durational(size, seed)).map(Content::Text);
            }
            Family::FischerHidden | Family::FischerSeen => {
                return fischer::fischer(size, self == Family::FischerHidden)
                    .map(Content::Text)
                    .map_err(Error::internal);
            }
        };
        shuffle.inspect(|&seed| disguise::disguise(&mut draft, seed));
        Ok(Content::Json(draft))
    }
}
