//! Concurrent plants with several fault classes in each unit, for surveys.

use crate::formats::json::draft::{Draft, DraftCase as Case};
use crate::model::Selection;

/// Writes the events of one unit, whose number stands for `#` in all names and expressions.
struct Unit<'a> {
    draft: &'a mut Draft,
    number: usize,
}

type Rule<'a> = (&'a str, &'a [(&'a str, &'a str)]);

impl Unit<'_> {
    /// `##` is the next unit's number.
    fn own(&self, text: &str) -> String {
        text.replace("##", &(self.number + 1).to_string()).replace('#', &self.number.to_string())
    }

    fn flags(&mut self, names: &[&str]) {
        names.iter().for_each(|name| self.draft.flag(&self.own(name)));
    }

    fn enumeration(&mut self, name: &str, values: &[&str]) {
        self.draft.enumeration(&self.own(name), values);
    }

    fn event(&mut self, name: &str, is_seen: bool, rules: &[Rule]) {
        let case = |&(when, sets): &Rule| {
            let set = sets.iter().map(|&(name, value)| (self.own(name), value.into())).collect();
            Case { when: self.own(when), set }
        };
        let cases: Vec<Case> = rules.iter().map(case).collect();
        self.draft.event(&self.own(name), cases).observable = is_seen;
    }

    fn fault(&mut self, class: &str, when: &str, variable: &str, value: &str) {
        let case = Case::new(self.own(when), &[(&self.own(variable), value)]);
        let class = self.own(&format!("{class}[#]"));
        self.draft.event(&format!("{class}.occurs"), [case]).fault(&class);
    }
}

/// Stations that hand parts on. Each has a belt, a cylinder with a switch at either end, and a watchdog.
/// If it `halts`, an alarm stops every controller.
pub(super) fn transfer_line(size: usize, halts: bool) -> Draft {
    let mut draft = Draft::new(Selection::All);
    draft.flag("halted");
    (0..=size).for_each(|place| draft.flag(&format!("part{place}")));
    draft.event("feed", [Case::new("!part0", &[("part0", "true")])]).seen();
    draft.event("ship", [Case::new(format!("part{size}"), &[(&format!("part{size}"), "false")])]).seen();
    for number in 0..size {
        let mut unit = Unit { draft: &mut draft, number };
        station_hardware(&mut unit);
        station_controller(&mut unit, halts);
    }
    draft
}

fn station_hardware(unit: &mut Unit) {
    unit.flags(&["here#", "push#", "burnt#", "jammed#"]);
    unit.enumeration("rod#", &["back", "between", "out"]);
    unit.fault("motor", "!burnt#", "burnt#", "true");
    unit.fault("cyl_stuck", "!jammed#", "jammed#", "true");
    for end in ["back", "out"] {
        let switch = format!("{end}_switch#");
        unit.enumeration(&switch, &["good", "high", "low"]);
        for level in ["high", "low"] {
            unit.fault(&format!("{end}_{level}"), &format!("{switch} == good"), &switch, level);
        }
    }
    unit.event(
        "travel[#]",
        false,
        &[("step# == conveying && !burnt# && !here#", &[("here#", "true"), ("part#", "false")])],
    );
    let strokes: [Rule; 3] = [
        ("!jammed# && (push# && rod# == back || !push# && rod# == out)", &[("rod#", "between")]),
        ("!jammed# && push# && rod# == between", &[("rod#", "out")]),
        ("!jammed# && !push# && rod# == between", &[("rod#", "back")]),
    ];
    unit.event("move[#]", false, &strokes);
}

fn station_controller(unit: &mut Unit, halts: bool) {
    let shows =
        |end: &str, level: &str, rod: &str| format!("({end}_switch# == {level} || {end}_switch# == good && {rod})");
    // A step of the cycle has the event that ends it, that event's condition, and its further effects.
    let cycle: [(&str, &str, Rule); 9] = [
        ("idle", "belt_on", ("part#", &[])),
        ("conveying", "arrived", ("here#", &[])),
        ("loaded", "extend", ("true", &[("push#", "true")])),
        ("leaving", "back_off", (&shows("back", "low", "rod# != back"), &[])),
        ("extending", "out_on", (&shows("out", "high", "rod# == out"), &[])),
        ("pressed", "retract", ("true", &[("push#", "false")])),
        ("returning", "out_off", (&shows("out", "low", "rod# != out"), &[])),
        ("retracting", "back_on", (&shows("back", "high", "rod# == back"), &[])),
        ("done", "release", ("!part##", &[("here#", "false"), ("part##", "true")])),
    ];
    unit.enumeration("step#", &[&cycle.map(|(step, ..)| step)[..], &["alarm"]].concat());
    for (position, (step, event, (when, sets))) in cycle.into_iter().enumerate() {
        let sets = [sets, &[("step#", cycle[(position + 1) % cycle.len()].0)]].concat();
        unit.event(&format!("{event}[#]"), true, &[(&format!("step# == {step} && !halted && {when}"), &sets)]);
    }
    let hopeless = [
        ("conveying", "burnt# && !here#".into()),
        ("leaving", shows("back", "high", "jammed# && rod# == back")),
        ("extending", shows("out", "low", "jammed# && rod# != out")),
        ("returning", shows("out", "high", "jammed# && rod# == out")),
        ("retracting", shows("back", "low", "jammed# && rod# != back")),
    ]
    .map(|(step, why)| format!("step# == {step} && {why}"));
    let alarm = [("step#", "alarm"), ("halted", if halts { "true" } else { "false" })];
    unit.event("timeout[#]", true, &hopeless.each_ref().map(|when| (when.as_str(), &alarm[..])));
}

/// Separate loops of a pump, a valve and a controller that reads pressure and flow after each command,
/// after Sampath, Sengupta, Lafortune, Sinnamohideen and Teneketzis (1996).
pub(super) fn heating(size: usize) -> Draft {
    let mut draft = Draft::new(Selection::All);
    for number in 0..size {
        let unit = &mut Unit { draft: &mut draft, number };
        let commands = [
            ("open_valve", "rest", "valve#", "shut", "open"),
            ("start_pump", "opened", "pump#", "off", "on"),
            ("stop_pump", "running", "pump#", "on", "off"),
            ("close_valve", "stopped", "valve#", "open", "shut"),
        ];
        unit.flags(&["reading#"]);
        unit.enumeration("step#", &commands.map(|command| command.1));
        unit.enumeration("pump#", &["off", "on", "failed_off", "failed_on"]);
        unit.enumeration("valve#", &["shut", "open", "stuck_closed", "stuck_open"]);
        for failure in ["failed_off", "failed_on"] {
            unit.fault(failure, "pump# == off || pump# == on", "pump#", failure);
        }
        unit.fault("stuck_closed", "valve# == shut", "valve#", "stuck_closed");
        unit.fault("stuck_open", "valve# == open", "valve#", "stuck_open");
        for (position, (command, step, device, from, to)) in commands.into_iter().enumerate() {
            let [obeys, ignores] =
                ["==", "!="].map(|test| format!("step# == {step} && !reading# && {device} {test} {from}"));
            let sets = [("step#", commands[(position + 1) % commands.len()].1), ("reading#", "true"), (device, to)];
            unit.event(&format!("{command}[#]"), true, &[(&obeys, &sets), (&ignores, &sets[..2])]);
        }
        let (runs, passes) = ("(pump# == on || pump# == failed_on)", "(valve# == open || valve# == stuck_open)");
        let readings = [
            ("no_pressure", format!("!{runs}")),
            ("pressure", format!("{runs} && !{passes}")),
            ("flow", format!("{runs} && {passes}")),
        ];
        for (reading, when) in readings {
            unit.event(&format!("{reading}[#]"), true, &[(&format!("reading# && {when}"), &[("reading#", "false")])]);
        }
    }
    draft
}
