//! `IF`, `SW.BEGIN`, `GOTO` and `GOSUB`.

use super::errors::fault;
use super::expressions::truncated;
use super::listing::{Part, TEST};
use super::loops::{COUNTED, REPEATED};
use super::lowering::*;
use super::stacks::Field;

const IF: [&str; 2] = ["if", "endif"];
const SWITCH: [&str; 2] = ["sw.begin", "sw.end"];
/// `GOTO` fails when a stack holds this many entries.
const STACK_LIMIT: i64 = 50_000;
/// How many statements from outside their own bodies the functions of a program may copy, beyond one copy of each.
const MOST_SHARED_COPIES: usize = 40_000;
pub const RETURN: &str = "return";

impl Lowering<'_> {
    fn depth(&self) -> i64 {
        self.outline.depth(self.index)
    }

    /// What the current `IF` or its kin adds to the open blocks: one, or in a single-line `IF` none.
    fn weight(&self) -> i64 {
        i64::from(self.outline.statements[self.index].part != Part::Inline)
    }

    /// Skips to just after one of `words`, or to the end. `open` includes the current block.
    fn skip_block(&mut self, words: &[&str], open: i64) {
        match self.outline.level(self.index, IF).find(|&index| words.contains(&self.outline.words[index])) {
            Some(found) if self.outline.words[found] == "endif" => self.go_from(open - self.weight(), found + 1),
            Some(found) => self.go_from(open, found + 1),
            None => self.go(self.outline.words.len()),
        }
    }

    /// `IF`, or the test of an `ELSEIF`.
    pub fn test(&mut self, word: &str) -> Lowered<()> {
        let (condition, open) = (self.whole_condition()?, self.depth() + if word == TEST { 0 } else { self.weight() });
        let otherwise = |this: &mut Self| this.skip_block(&["else", "elseif", "endif"], open);
        let found = self
            .outline
            .level(self.index, IF)
            .find(|&index| ["else", "elseif", "endif"].contains(&self.outline.words[index]));
        match found.filter(|_| self.outline.statements[self.index].part != Part::Branch) {
            // In the text's own order the count of open blocks needs no correction.
            Some(found) => {
                let [then, otherwise] = [self.index, found].map(|index| self.reach(index + 1));
                self.builder.branch(condition, then, otherwise);
            }
            None => {
                self.when(condition, false, otherwise);
                self.go_from(open, self.index + 1);
            }
        }
        Ok(())
    }

    /// `ELSE`, `ELSEIF` or `ENDIF`, reached by running.
    pub fn end_branch(&mut self, word: &str) -> Lowered<()> {
        let is_doubtful = self.weight() != 0 && (self.enters_blocks || self.depth() < 1);
        if let Some(open) = self.open_ifs.filter(|_| is_doubtful) {
            self.builder.check(
                whole(open),
                1 - self.depth()..=i64::MAX,
                fault(format!("Misplaced {}", word.to_uppercase())),
            );
        }
        self.end_of_statement()?;
        match word {
            "endif" => self.go_from(self.depth() - self.weight(), self.index + 1),
            _ => self.skip_block(&["endif"], self.depth()),
        }
        Ok(())
    }

    pub fn begin_switch(&mut self) -> Lowered<()> {
        let selector = self.value().map(|value| self.builder.settle(value))?;
        self.end_of_statement()?;
        let Some(end) = self.outline.closer(self.index, SWITCH) else { return self.fail("No sw.end after sw.begin") };
        let (outline, index) = (self.outline, self.index);
        let with_word = |word| outline.level(index, SWITCH).filter(move |&at| outline.words[at] == word);
        if with_word("sw.default").count() > 1 {
            return self.fail("Extra sw.default at:");
        }
        for case in with_word("sw.case") {
            self.scanner = outline.scanner(case);
            let relation = if self.scanner.sees("=") { None } else { self.relation() };
            loop {
                let wanted = relation.unwrap_or(Relation::Equal);
                let matches = match selector.clone() {
                    Expression::Text(selector) => selector.compare(wanted, self.text()?),
                    selector => selector.into_float().compare(wanted, self.number()?),
                };
                self.when(matches, true, |this| this.go(case + 1));
                if relation.is_some() || !self.scanner.take(",") {
                    break self.end_of_statement()?;
                }
            }
        }
        self.go(with_word("sw.default").next().unwrap_or(end) + 1);
        Ok(())
    }

    pub fn break_switch(&mut self) -> Lowered<()> {
        self.end_of_statement()?;
        let Some(end) = self.outline.closer(self.index, SWITCH) else { return self.fail("sw.break without sw.end") };
        self.go(end + 1);
        Ok(())
    }

    /// `GOTO` or `GOSUB`, to a label or by an index into a list of them.
    pub fn transfer(&mut self, word: &str) -> Lowered<()> {
        if word == "goto" {
            let ifs = self.open_ifs.map(|open| whole(open).plus(self.depth()));
            let loops =
                self.stacks.into_iter().flat_map(|stacks| [COUNTED, REPEATED].map(|kind| stacks.loops[kind].height()));
            for height in ifs.into_iter().chain(loops) {
                self.builder.check(
                    height,
                    i64::MIN..=STACK_LIMIT - 1,
                    fault("Stack overflow. See manual about use of GOTO."),
                );
            }
        }
        let mut ahead = self.scanner;
        if let Some(Name(label)) = ahead.name().filter(|_| ahead.is_done()) {
            return self.transfer_to(word, label);
        }
        let choice = self.number()?.binary(FloatOperator::Add, FloatExpression::Constant(0.5));
        let choice = self.builder.settle(truncated(choice)).into_int();
        self.expect(",")?;
        let labels: Vec<_> = self.scanner.rest().split(',').map(|name| (name, self.builder.label())).collect();
        let none = self.builder.label();
        self.builder.switch(
            choice.plus(-1),
            &labels.iter().map(|(name, label)| if name.is_empty() { none } else { *label }).collect::<Vec<_>>(),
            none,
        );
        for (name, label) in labels.into_iter().filter(|(name, _)| !name.is_empty()) {
            self.builder.place(label);
            let _ = self.transfer_to(word, name);
        }
        self.builder.place(none);
        self.go_on()
    }

    /// Whether the current function must leave the code at `target` to the dynamic copy, and not copy it. Many functions
    /// that share one long subroutine would otherwise take quadratic time and memory to load.
    fn is_too_costly_to_copy(&self, target: usize) -> bool {
        self.shared_copies > MOST_SHARED_COPIES + self.outline.words.len()
            && self.version.is_outside_body(target)
            && !self.version.reached.contains_key(&target)
    }

    fn transfer_to(&mut self, word: &str, name: &str) -> Lowered<()> {
        let Some(&label) = self.outline.labels.get(name) else {
            return self.fail(format!("Undefined Label \"{name}\" at:"));
        };
        let is_shared = self.is_too_costly_to_copy(label + 1);
        if is_shared {
            // Only a program with run-time stacks has a dynamic copy of every statement.
            self.untidy();
        }
        if word == "goto" {
            if is_shared && self.stacks.is_some() {
                self.stray_to((label as i64 + 1).into());
            } else {
                self.jump(label + 1);
            }
            return Ok(());
        }
        self.subroutine_calls.extend(self.nesting.subroutine.map(|caller| (caller, label)));
        let inner = Nesting { duty: self.nesting.duty, subroutine: Some(label), ..Nesting::default() };
        let outer = std::mem::replace(&mut self.nesting, inner);
        if let Some(stacks) = self.stacks {
            stacks.subroutines.push(&mut self.builder, self.index);
            if is_shared {
                self.stray_to((label as i64 + 1).into());
            } else {
                self.go(label + 1);
            }
            self.nesting = outer;
            self.version.return_sites.insert(self.index + 1);
            self.reach(self.index + 1);
            return Ok(());
        }
        let start = self.reach(label + 1);
        self.builder.emit(Instruction::Gosub(start.target()));
        self.nesting = outer;
        self.go_on()
    }

    pub fn return_from_subroutine(&mut self) -> Lowered<()> {
        const NO_GOSUB: &str = "RETURN without GOSUB";
        self.end_of_statement()?;
        if let Some(stacks) = self.stacks {
            stacks.subroutines.require_entry(&mut self.builder, NO_GOSUB);
            self.go_shared(RETURN);
            return Ok(());
        }
        if self.nesting.loops.iter().any(|open| !open.is_empty())
            || self.nesting.subroutine.is_none() && self.nesting.duty != Duty::Main
        {
            self.untidy();
        }
        let Some(label) = self.nesting.subroutine else { return self.fail(NO_GOSUB) };
        self.count_ifs(self.depth() - self.outline.depth(label));
        self.builder.emit(Instruction::GosubReturn(None));
        Ok(())
    }

    /// The code that all `RETURN`s of a copy share.
    pub fn place_return(&mut self) {
        let Some(stacks) = self.stacks.filter(|_| self.place_dispatcher(RETURN)) else { return };
        // A GOSUB's site is the statement after it.
        let site = self.builder.settle(stacks.subroutines.int(Field::Site)).into_int();
        stacks.subroutines.pop(&mut self.builder);
        let expected: Vec<_> = self.version.return_sites.iter().copied().filter(|_| !self.version.is_dynamic).collect();
        self.land_among(site.clone(), &expected);
        self.enter_dynamic(site);
    }
}
