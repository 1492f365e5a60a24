//! How finely an automaton is turned into a graph. Whatever a recipe says, the graph is sound, so a certificate
//! can bring its own.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::abstraction::{self, Enclosure, Visit};
use super::inner::{self, Passage};
use super::interval::{Block, Interval, cover, halves};
use super::{Automaton, Bound, Expr, Number, Reset, Way};
use crate::model::timed::durational::Graph;

const MAX_PIECES: usize = 256;
const MAX_CUTS: usize = 64;
/// A range is not cut once it is this share of its values.
const FINEST_CUT: f64 = 1e-4;
/// Each gives a mode four times the work.
const MAX_SHARPENINGS: usize = 2;

/// Numbers are kept as text, which reads back exactly.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Recipe {
    /// Each splits an edge in two, at a value of a variable. The upper half becomes the last edge.
    cuts: Vec<(usize, usize, String)>,
    /// Each splits a *piece* in two, at the middle of a fixed parameter. A run never leaves its piece.
    halvings: Vec<(usize, usize)>,
    /// The modes that get more work.
    sharpened: Vec<usize>,
    /// With this, the graph is the inner one, and these parameters have these values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pins: Option<Vec<(usize, String)>>,
}

/// What a graph was made from.
#[derive(Debug)]
pub(crate) struct Hybrid {
    pub(crate) automaton: Arc<Automaton>,
    pub(crate) recipe: Recipe,
    /// One for each state.
    pub(crate) origins: Vec<Origin>,
}

/// What a state of the graph stands for.
#[derive(Debug)]
pub(crate) struct Origin {
    piece: usize,
    way: Way,
    entry: Option<Block>,
    /// In the inner graph, the ways out.
    pub(crate) passages: Vec<Passage>,
}

impl Origin {
    pub(super) fn new(piece: usize, visit: &Visit) -> Origin {
        Origin { piece, way: visit.way, entry: visit.entry.clone(), passages: Vec::new() }
    }

    pub(crate) fn mode(&self) -> usize {
        self.way.mode
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

impl Recipe {
    pub(crate) fn is_inner(&self) -> bool {
        self.pins.is_some()
    }

    pub(crate) fn outer(&self) -> Recipe {
        Recipe { pins: None, ..self.clone() }
    }

    /// None if the recipe does not fit the automaton.
    pub(crate) fn apply(&self, automaton: &Arc<Automaton>) -> Option<(Graph, Hybrid)> {
        (self.cuts.len() <= MAX_CUTS && self.halvings.len() < MAX_PIECES).then_some(())?;
        let effort = |mode: usize| 1 << (2 * self.sharpenings(mode).min(MAX_SHARPENINGS));
        let cut = self.cut(automaton)?;
        let (graph, origins) = match &self.pins {
            Some(pins) => inner::graph(&pins.iter().try_fold(cut, pinned)?.enclosure(&effort)),
            None => {
                let piece = |parameters: Block| Automaton { parameters, ..cut.clone() }.enclosure(&effort);
                abstraction::graph(&self.pieces(automaton)?.into_iter().map(piece).collect::<Vec<Enclosure>>())
            }
        };
        Some((graph, Hybrid { automaton: automaton.clone(), recipe: self.clone(), origins }))
    }

    fn sharpenings(&self, mode: usize) -> usize {
        self.sharpened.iter().filter(|&&other| other == mode).count()
    }

    fn cut(&self, automaton: &Automaton) -> Option<Automaton> {
        let mut automaton = automaton.clone();
        for &(edge, variable, ref at) in &self.cuts {
            let value = Number { enclosure: Interval::point(number(at)?), exact: None };
            let lower = automaton.edges.get_mut(edge).filter(|edge| variable < edge.resets.len())?;
            let mut upper = lower.clone();
            lower.guard.push(Bound { variable, is_upper: true, value });
            upper.guard.push(Bound { variable, is_upper: false, value });
            automaton.edges.push(upper);
        }
        Some(automaton)
    }

    /// The ranges of the parameters in each piece.
    fn pieces(&self, automaton: &Automaton) -> Option<Vec<Block>> {
        let mut pieces = vec![automaton.parameters.clone()];
        for &(piece, parameter) in &self.halvings {
            automaton.declarations.get(parameter).filter(|declaration| declaration.is_fixed)?;
            let [lower, upper] = halves(pieces.get(piece)?, parameter);
            pieces[piece] = lower;
            pieces.push(upper);
        }
        Some(pieces)
    }
}

fn pinned(automaton: Automaton, (parameter, value): &(usize, String)) -> Option<Automaton> {
    let value = Interval::point(number(value)?);
    let is_allowed = automaton.declarations.get(*parameter)?.choices?.contains(value);
    is_allowed.then(|| automaton.given(*parameter, value))
}

impl Hybrid {
    /// A recipe that tells apart more of what these states of the abstraction have merged, if any can.
    pub(crate) fn split(&self, states: &BTreeSet<usize>) -> Option<Recipe> {
        let (mut recipe, origins) = (self.recipe.clone(), || states.iter().map(|&state| &self.origins[state]));
        let (pieces, cut) = (recipe.pieces(&self.automaton)?, recipe.cut(&self.automaton)?);
        for piece in origins().map(|origin| origin.piece).collect::<BTreeSet<usize>>() {
            let share =
                |&parameter: &usize| pieces[piece][parameter].width() / self.automaton.parameters[parameter].width();
            let matters = |&parameter: &usize| {
                let is_used =
                    origins().any(|origin| origin.piece == piece && cut.modes[origin.way.mode].uses(parameter));
                is_used && cut.declarations[parameter].is_fixed && pieces[piece][parameter].is_wide()
            };
            let widest = (0..cut.parameters.len()).filter(matters).max_by(|a, b| share(a).total_cmp(&share(b)));
            recipe.halvings.extend(widest.filter(|_| recipe.halvings.len() + 1 < MAX_PIECES).map(|it| (piece, it)));
        }
        let mut is_cut = BTreeSet::new();
        for origin in origins() {
            if let Some(cut) = self.cut_before(origin, &cut).filter(|&(edge, ..)| is_cut.insert(edge)) {
                recipe.cuts.extend((recipe.cuts.len() < MAX_CUTS).then_some(cut));
            }
        }
        (recipe != self.recipe).then_some(recipe)
    }

    /// A cut of the edge into this state. Of the variables that the edge keeps, it halves the one whose range is the
    /// largest share of all that the mode is entered with.
    fn cut_before(&self, origin: &Origin, automaton: &Automaton) -> Option<(usize, usize, String)> {
        let (edge, entry) = origin.way.edge.zip(origin.entry.as_ref())?;
        let mut whole = None;
        let siblings = self.origins.iter().filter(|other| other.way.mode == origin.way.mode);
        siblings.filter_map(|other| other.entry.as_ref()).for_each(|entry| cover(&mut whole, entry));
        let whole = whole?;
        let share = |&variable: &usize| entry[variable].width() / whole[variable].width().min(f64::MAX);
        let can_cut = |&variable: &usize| {
            let is_kept =
                matches!(automaton.edges[edge].resets[variable], Reset::To(Expr::Variable(own)) if own == variable);
            is_kept && entry[variable].is_wide() && entry[variable].width() > FINEST_CUT * entry[variable].magnitude()
        };
        let variable = (0..entry.len()).rev().filter(can_cut).max_by(|a, b| share(a).total_cmp(&share(b)))?;
        Some((edge, variable, entry[variable].centre().to_string()))
    }

    /// A recipe that spends more work on the modes of these states, if it may.
    pub(crate) fn sharpened(&self, states: &BTreeSet<usize>) -> Option<Recipe> {
        let modes: BTreeSet<usize> = states.iter().map(|&state| self.origins[state].way.mode).collect();
        let mut recipe = self.recipe.clone();
        recipe.sharpened.extend(modes.into_iter().filter(|&mode| self.recipe.sharpenings(mode) < MAX_SHARPENINGS));
        (recipe != self.recipe).then_some(recipe)
    }

    /// Recipes for inner graphs that may have a witness whose other run is in this state's piece. The second has
    /// the fixed parameters of the healthy modes at the middle of that piece, in both runs.
    pub(crate) fn inner_recipes(&self, state: usize) -> Vec<Recipe> {
        let Automaton { declarations, modes, .. } = &*self.automaton;
        let ranges =
            self.recipe.pieces(&self.automaton).map(|mut pieces| pieces.swap_remove(self.origins[state].piece));
        let pin = |(parameter, range): (usize, Interval)| {
            let is_healthy = modes.iter().any(|mode| mode.faults.is_empty() && mode.uses(parameter));
            let choices = declarations[parameter].choices.filter(|_| declarations[parameter].is_fixed && is_healthy)?;
            let range = choices.meet(range)?;
            let is_central = |value: &f64| (value - range.centre()).abs() <= range.width() / 8.0;
            let mut roundings = (0..17).filter_map(|digits| number(&format!("{:.digits$e}", range.centre())));
            Some((parameter, roundings.find(is_central)?.to_string()))
        };
        let mut all_pins = vec![Vec::new(), ranges.into_iter().flatten().enumerate().filter_map(pin).collect()];
        all_pins.dedup();
        all_pins
            .into_iter()
            .map(|pins| Recipe { pins: Some(pins), halvings: Vec::new(), ..self.recipe.clone() })
            .collect()
    }

    /// The values of the pinned parameters.
    pub(crate) fn pins(&self) -> impl Iterator<Item = (usize, &str)> {
        self.recipe.pins.iter().flatten().map(|(parameter, value)| (*parameter, value.as_str()))
    }
}
