//! The timed definitions, decided on the region graph. It shares no code with the product.

use std::fmt::Write;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The largest constant.
pub const TOP: u8 = 3;
/// A region is one of its points, on a grid with this many steps to a unit.
const UNIT: u8 = 12;
/// Every value above the largest constant.
const BEYOND: u8 = TOP * UNIT + 1;
/// After two clocks for each copy comes one that shows the fraction of the time since the fault.
const WATCH: usize = 4;
const MAX_REGIONS: usize = 20_000;

/// A clock, a comparison and a constant.
pub type Test = (usize, &'static str, u8);

pub struct Place {
    pub is_initial: bool,
    pub is_urgent: bool,
    pub is_broken: bool,
    pub invariant: Vec<Test>,
}

/// Events `a`, `b` and `both` are seen, and `f` is the fault. Two processes take `both` together.
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub event: &'static str,
    pub guard: Vec<Test>,
    pub resets: Vec<(usize, u8)>,
}

pub struct Automata {
    pub clocks: usize,
    pub processes: Vec<(Vec<Place>, Vec<Arc>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    NotDiagnosable,
    NoPair,
    Delay { supremum: usize, is_attained: bool },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Region {
    /// By copy and process.
    places: [[usize; 2]; 2],
    clocks: [u8; 5],
    has_failed: bool,
}

/// An edge weighs 1 if the watch completes a unit on it.
struct Regions {
    regions: IndexSet<Region>,
    graph: DiGraph<(), usize>,
}

type Step<'a> = Vec<(usize, &'a Arc)>;

impl Region {
    fn meets(&self, copy: usize, tests: &[Test]) -> bool {
        tests.iter().all(|&(clock, sign, constant)| match self.clocks[2 * copy + clock].cmp(&(constant * UNIT)) {
            std::cmp::Ordering::Less => sign.contains('<'),
            std::cmp::Ordering::Equal => sign.contains('='),
            std::cmp::Ordering::Greater => sign.contains('>'),
        })
    }

    fn fractions(&self) -> Vec<u8> {
        self.clocks.iter().filter(|&&value| value < BEYOND).map(|value| value % UNIT).collect()
    }

    /// The point whose fractions are 2, 4 and so on, in the same order.
    fn canonical(self) -> Region {
        let fractions = self.fractions();
        let rank = |value: u8| (1..=value % UNIT).filter(|fraction| fractions.contains(fraction)).count() as u8;
        let clocks = self.clocks.map(|v| if v >= BEYOND { BEYOND } else { v / UNIT * UNIT + 2 * rank(v) });
        Region { clocks, ..self }
    }

    /// The next region that waiting leads to, with the edge's weight.
    fn later(mut self) -> Option<(Region, usize)> {
        let fractions = self.fractions();
        let wait = if fractions.contains(&0) { 1 } else { UNIT - fractions.iter().max()? };
        self.clocks = self.clocks.map(|value| value + wait);
        let is_complete = self.clocks[WATCH] == UNIT;
        self.clocks[WATCH] *= u8::from(!is_complete);
        Some((self, is_complete.into()))
    }
}

impl Automata {
    pub fn tck(&self) -> String {
        let mut text = "system:random\nevent:a\nevent:b\nevent:both\nevent:tau\nevent:f\n".to_string();
        let tests = |tests: &[Test]| tests.iter().map(|(x, sign, c)| format!("x{x}{sign}{c}")).collect::<Vec<_>>();
        (0..self.clocks).for_each(|x| writeln!(text, "clock:1:x{x}").unwrap());
        for (p, (places, arcs)) in self.processes.iter().enumerate() {
            writeln!(text, "process:P{p}").unwrap();
            for (l, place) in places.iter().enumerate() {
                let marks =
                    [(place.is_initial, ":initial:"), (place.is_urgent, ":urgent:"), (place.is_broken, ":labels:bad")];
                let marks: String = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
                writeln!(text, "location:P{p}:l{l}{{invariant:{}{marks}}}", tests(&place.invariant).join("&&"))
                    .unwrap();
            }
            for Arc { from, to, event, guard, resets } in arcs {
                let resets: Vec<String> = resets.iter().map(|(x, value)| format!("x{x}={value}")).collect();
                let (guard, resets) = (tests(guard).join("&&"), resets.join(";"));
                writeln!(text, "edge:P{p}:l{from}:l{to}:{event}{{provided:{guard} : do:{resets}}}").unwrap();
            }
        }
        text + if self.processes.len() == 2 { "sync:P0@both:P1@both\n" } else { "" }
    }

    fn places(&self, region: &Region, copy: usize) -> impl Iterator<Item = &Place> {
        self.processes.iter().zip(region.places[copy]).map(|((places, _), at)| &places[at])
    }

    fn steps(&self, region: &Region, copy: usize) -> Vec<Step<'_>> {
        let arcs = self.processes.iter().enumerate().flat_map(|(p, (_, arcs))| arcs.iter().map(move |arc| (p, arc)));
        let (joint, alone): (Step, Step) = arcs
            .filter(|&(p, arc)| arc.from == region.places[copy][p] && region.meets(copy, &arc.guard))
            .partition(|(_, arc)| arc.event == "both" && self.processes.len() == 2);
        let pairs = joint.iter().flat_map(|&a| joint.iter().filter(move |b| a.0 < b.0).map(move |&b| vec![a, b]));
        alone.into_iter().map(|arc| vec![arc]).chain(pairs).collect()
    }

    /// None if the healthy copy would fail.
    fn take(&self, mut region: Region, copy: usize, step: &[(usize, &Arc)]) -> Option<Region> {
        for &(process, arc) in step {
            region.places[copy][process] = arc.to;
            arc.resets.iter().for_each(|&(clock, value)| region.clocks[2 * copy + clock] = value * UNIT);
        }
        if step.iter().any(|(_, arc)| arc.event == "f") || self.places(&region, copy).any(|place| place.is_broken) {
            if copy == 1 {
                return None;
            }
            region.has_failed = true;
        }
        if region.has_failed && region.clocks[WATCH] == BEYOND {
            region.clocks[WATCH] = 0;
        }
        Some(region)
    }

    fn successors(&self, region: Region, copies: usize) -> Vec<(Region, usize)> {
        let is_seen = |step: &Step| !["tau", "f"].contains(&step[0].1.event);
        let theirs = if copies == 2 { self.steps(&region, 1) } else { Vec::new() };
        let mut next: Vec<Option<Region>> =
            theirs.iter().filter(|step| !is_seen(step)).map(|step| self.take(region, 1, step)).collect();
        for step in self.steps(&region, 0) {
            let after = self.take(region, 0, &step);
            if is_seen(&step) && copies == 2 {
                let alike = theirs.iter().filter(|other| other[0].1.event == step[0].1.event);
                next.extend(alike.map(|other| self.take(after?, 1, other)));
            } else {
                next.push(after);
            }
        }
        let can_wait = (0..copies).all(|copy| self.places(&region, copy).all(|place| !place.is_urgent));
        next.into_iter().flatten().map(|next| (next, 0)).chain(region.later().filter(|_| can_wait)).collect()
    }

    /// With one copy, the watch runs from the start. None if there are too many regions.
    fn explore(&self, copies: usize) -> Option<Regions> {
        let is_legal = |region: &Region| {
            (0..copies).all(|copy| self.places(region, copy).all(|place| region.meets(copy, &place.invariant)))
        };
        let is_used = |i: usize| if i == WATCH { copies == 1 } else { i / 2 < copies && i % 2 < self.clocks };
        let clocks = std::array::from_fn(|i| if is_used(i) { 0 } else { BEYOND });
        // The first process starts in place 0 or 1, and the second in place 0.
        let starts = [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().filter_map(|at| {
            let region = Region { places: at.map(|at| [at, 0]), clocks, has_failed: false };
            let is_initial = (0..2).all(|copy| self.places(&region, copy).all(|place| place.is_initial));
            (0..copies).try_fold(region, |region, copy| self.take(region, copy, &[])).filter(|_| is_initial)
        });
        let (mut regions, mut edges, mut id) = (starts.filter(is_legal).collect::<IndexSet<_>>(), Vec::new(), 0);
        while let Some(&region) = regions.get_index(id as usize) {
            edges.push((id, id, 0));
            for (next, weight) in self.successors(region, copies).into_iter().filter(|next| is_legal(&next.0)) {
                edges.push((id, regions.insert_full(next.canonical()).0 as u32, weight));
            }
            id += 1;
            if regions.len() > MAX_REGIONS {
                return None;
            }
        }
        Some(Regions { regions, graph: DiGraph::from_edges(edges) })
    }

    pub fn can_start(&self) -> bool {
        self.explore(1).is_none_or(|alone| !alone.regions.is_empty())
    }

    pub fn answer(&self) -> Option<Answer> {
        let twin = self.explore(2)?;
        let failed = twin.regions.iter().zip(twin.horizons()).filter(|(region, _)| region.has_failed);
        // Regions in which the watch shows zero include those just after the fault.
        Some(match failed.filter(|(region, _)| region.clocks[WATCH] == 0).map(|(_, horizon)| horizon).max() {
            None => Answer::NoPair,
            Some(usize::MAX) => Answer::NotDiagnosable,
            Some(halves) => Answer::Delay { supremum: halves.div_ceil(2), is_attained: halves % 2 == 0 },
        })
    }

    /// Whether the fault can occur, and whether there is a timelock.
    pub fn survey(&self) -> Option<(bool, bool)> {
        let alone = self.explore(1)?;
        let is_locked = alone.horizons().iter().any(|&horizon| horizon < usize::MAX);
        Some((alone.regions.iter().any(|region| region.has_failed), is_locked))
    }
}

impl Regions {
    /// How far the watch can run from each region: 2 for each unit, and 1 for a last fraction.
    fn horizons(&self) -> Vec<usize> {
        let mut horizons = vec![0; self.regions.len()];
        let mut is_done = vec![false; self.regions.len()];
        for component in kosaraju_scc(&self.graph) {
            let reach = |edge: petgraph::graph::EdgeReference<usize>| {
                let target = petgraph::visit::EdgeRef::target(&edge).index();
                match (is_done[target], *edge.weight()) {
                    (true, weight) => usize::saturating_add(horizons[target], 2 * weight),
                    (false, 0) => usize::from(self.regions[target].clocks[WATCH] > 0),
                    (false, _) => usize::MAX,
                }
            };
            let horizon = component.iter().flat_map(|&node| self.graph.edges(node)).map(reach).max().unwrap();
            component.iter().for_each(|node| (horizons[node.index()], is_done[node.index()]) = (horizon, true));
        }
        horizons
    }
}
