//! Writes random programs from the grammars in `grammars/`.
//!
//! A line is `name = choice || choice`, or `name += ...` to add to a rule; one that begins with `||` continues the last.
//! A choice may begin with a weight such as `3* `, or with `? ` if it is likely to end the program. `\n` ends a line.
//!
//! | In a choice | Gives |
//! |---|---|
//! | `{name}` | A choice of that rule. The first is taken when the program is long or deep enough |
//! | `{a:=name}` | Nothing; but for the rest of the choice, and all within it, `{a}` is one fixed choice of `name` |
//! | `{a->name}` | The same, but `{a}` is the rule `name` |
//! | `{each kind name}` | `{name}` for each different text that `{kind}` has given so far, which is then `{it}` |
//! | `{name in part}` | Nothing; but the first time, a choice of `name` is added to what `{all part}` will give |
//! | `{serial}`, `{label}` | A new number, or label. A label is placed by a line of its own, with a colon |
//!
//! The labels from `@900` on are never given by `{label}`, so that a rule can name one.
//!
//! Each program uses only some of the choices, so that those meet each other often.

use std::collections::{BTreeSet, HashMap};

use super::Random;
use crate::dialect::Dialect;

#[derive(Clone, Copy)]
struct Choice {
    text: &'static str,
    weight: usize,
    is_risky: bool,
}

pub struct Grammar {
    rules: HashMap<&'static str, Vec<Choice>>,
    is_numbered: bool,
}

fn choice(text: &'static str) -> Choice {
    let (text, is_risky) = text.strip_prefix("? ").map_or((text, false), |rest| (rest, true));
    let weighted = text.split_once("* ").and_then(|(weight, rest)| Some((rest, weight.parse().ok()?)));
    let (text, weight) = weighted.unwrap_or((text, 1));
    Choice { text, weight, is_risky }
}

impl Grammar {
    pub fn of(dialect: Dialect) -> Grammar {
        let (microsoft, trapping) = (include_str!("grammars/microsoft.txt"), include_str!("grammars/basic80.txt"));
        let own: &[&str] = match dialect {
            Dialect::C64 => &[microsoft, include_str!("grammars/c64.txt")],
            Dialect::Mbasic => &[microsoft, trapping, include_str!("grammars/mbasic.txt")],
            Dialect::Qb => {
                &[microsoft, trapping, include_str!("grammars/qb.txt"), include_str!("grammars/qb_frames.txt")]
            }
            Dialect::Rfo => &[include_str!("grammars/rfo.txt")],
            Dialect::Rocket => &[include_str!("grammars/rocket.txt")],
        };
        let (mut rules, mut name) = (HashMap::<_, Vec<_>>::new(), "");
        let lines = [
            include_str!("grammars/common.txt"),
            include_str!("grammars/passes.txt"),
            include_str!("grammars/stopping.txt"),
        ]
        .into_iter()
        .chain(own.iter().copied())
        .flat_map(str::lines);
        for line in lines.map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let choices = line.strip_prefix("||").unwrap_or_else(|| {
                let (head, choices) = line.split_once('=').expect("a rule");
                name = head.trim_end_matches([' ', '+']);
                if !head.ends_with('+') {
                    rules.remove(name);
                }
                choices
            });
            rules.entry(name).or_default().extend(choices.split("||").map(str::trim).map(choice));
        }
        Grammar { rules, is_numbered: !matches!(dialect, Dialect::Qb | Dialect::Rfo) }
    }

    pub fn program(&self, seed: u64) -> String {
        let mut random = Random(seed);
        // Small programs are many times quicker to compile, and most faults show in one.
        let room = if random.chance(3) { 5 + random.below(16) } else { *random.pick(&[1, 1, 1, 1, 2, 2, 2, 3, 4]) };
        let (depth, risk) = (1 + random.below(2) + random.below(2), *random.pick(&[0, 0, 5, 20, 50]));
        let (weights, scope, given, parts, active, serial) = Default::default();
        let mut writer =
            Writer { grammar: self, random, weights, scope, given, parts, active, serial, room, depth, risk };
        self.with_labels(&writer.expand("program").replace("\\n", "\n"))
    }

    fn with_labels(&self, text: &str) -> String {
        if !self.is_numbered {
            return text.replace('@', "L");
        }
        let (mut numbers, mut lines) = (Vec::new(), Vec::new());
        for line in text.lines() {
            let number = 10 * (lines.len() + 1);
            match line.strip_suffix(':').filter(|label| label.starts_with('@')) {
                Some(label) => numbers.push((label, number)),
                None => lines.push(format!("{number} {line}\n")),
            }
        }
        numbers.iter().fold(lines.concat(), |text, (label, number)| text.replace(label, &number.to_string()))
    }
}

enum Binding {
    Text(String),
    Rule(&'static str),
}

struct Writer<'a> {
    grammar: &'a Grammar,
    random: Random,
    /// Of each rule's choices, in this program.
    weights: HashMap<&'static str, Vec<usize>>,
    scope: Vec<(&'static str, Binding)>,
    given: HashMap<&'static str, BTreeSet<String>>,
    /// What has been set aside for each part of the program.
    parts: HashMap<&'static str, String>,
    /// The rules that are being expanded.
    active: Vec<&'static str>,
    serial: usize,
    /// How many more blocks may take another choice than their first.
    room: usize,
    /// How often a rule may do so within itself.
    depth: usize,
    /// The percentage of risky choices that are in use.
    risk: usize,
}

impl Writer<'_> {
    fn expand(&mut self, name: &'static str) -> String {
        match self.scope.iter().rfind(|(bound, _)| *bound == name) {
            Some((_, Binding::Text(text))) => return text.clone(),
            Some(&(_, Binding::Rule(rule))) => return self.expand(rule),
            None => {}
        }
        if matches!(name, "serial" | "label") {
            self.serial += 1;
            return if name == "label" { format!("@{:03}", self.serial) } else { self.serial.to_string() };
        }
        let (mut rest, outer, mut text) = (self.choose(name), self.scope.len(), String::new());
        self.active.push(name);
        while let Some((before, (inner, after))) =
            rest.split_once('{').and_then(|(before, after)| Some((before, after.split_once('}')?)))
        {
            text += before;
            text += &self.carry_out(inner);
            rest = after;
        }
        text += rest;
        self.active.pop();
        self.scope.truncate(outer);
        self.given.entry(name).or_default().insert(text.clone());
        text
    }

    fn carry_out(&mut self, command: &'static str) -> String {
        if let Some((name, rule)) = command.split_once(":=") {
            let text = self.expand(rule);
            self.scope.push((name, Binding::Text(text)));
        } else if let Some((name, rule)) = command.split_once("->") {
            self.scope.push((name, Binding::Rule(rule)));
        } else if let Some((rule, part)) = command.split_once(" in ") {
            self.set_aside(rule, part);
        } else if let Some(part) = command.strip_prefix("all ") {
            return self.parts.remove(part).unwrap_or_default();
        } else if let Some((kind, rule)) = command.strip_prefix("each ").and_then(|names| names.split_once(' ')) {
            let mut text = String::new();
            for given in self.given.get(kind).cloned().unwrap_or_default() {
                self.scope.push(("it", Binding::Text(given)));
                text += &self.expand(rule);
                self.scope.pop();
            }
            return text;
        } else {
            return self.expand(command);
        }
        String::new()
    }

    /// The text goes elsewhere in the program, so it is written without the bindings that hold here.
    fn set_aside(&mut self, rule: &'static str, part: &'static str) {
        if self.given.contains_key(rule) {
            return;
        }
        self.given.insert(rule, BTreeSet::new());
        let scope = std::mem::take(&mut self.scope);
        let text = self.expand(rule);
        self.scope = scope;
        *self.parts.entry(part).or_default() += &text;
    }

    fn choose(&mut self, name: &'static str) -> &'static str {
        let choices = self.grammar.rules.get(name).unwrap_or_else(|| panic!("there is no rule {name}"));
        let is_block = matches!(name, "block" | "more");
        let is_deep =
            self.active.iter().filter(|&&active| active == name).count() >= self.depth + usize::from(is_block);
        if is_deep || is_block && self.room == 0 {
            return choices[0].text;
        }
        let weights = self.weights.entry(name).or_insert_with(|| {
            let weight = |choice: &Choice| {
                choice.weight * usize::from(self.random.chance(if choice.is_risky { self.risk } else { 55 }))
            };
            choices.iter().map(weight).collect()
        });
        let mut lot = self.random.below(weights.iter().sum());
        let index = weights.iter().position(|&weight| lot.checked_sub(weight).map(|left| lot = left).is_none());
        self.room -= usize::from(is_block && index.is_some_and(|index| index > 0));
        choices[index.unwrap_or(0)].text
    }
}
