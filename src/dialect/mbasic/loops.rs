//! `FOR` and `WHILE`. Each finds its closer by counting in the text, and the closer must then find its loop on the stack.

use jiffy_runtime::Fault;
use rustc_hash::FxHashMap;

use super::errors::{FOR_WITHOUT_NEXT, WEND_WITHOUT_WHILE, WHILE_WITHOUT_WEND};
use super::statements::Segments;
use crate::dialect::control_stack::Search;
use crate::dialect::numbered::*;
use crate::program::build::Label;
use crate::program::{Instruction, IntExpression};

/// The sites of `WHILE` loops are numbered from here, above those of `FOR` loops.
const FIRST_WHILE_SITE: i64 = 1 << 30;

/// One of the loops that a `NEXT` closes: the statement, and which of its variables.
type Closer = (Cursor, usize);

pub struct Loops {
    /// The closer of each `FOR` and `WHILE`.
    closers: FxHashMap<Cursor, Closer>,
    /// The variables of each `NEXT`, as far as they are plain names.
    names: FxHashMap<Cursor, Vec<Option<Name>>>,
    /// The `FOR` of each closer, once for each typing.
    sites: FxHashMap<Closer, Vec<LoopSite>>,
    /// The `WHILE` of each `WEND`, and its site.
    whiles: FxHashMap<Cursor, (Cursor, i64)>,
}

impl Loops {
    pub fn new(survey: &Survey) -> Loops {
        let (closers, names, sites, whiles) = Default::default();
        let (mut loops, mut open_fors, mut open_whiles) =
            (Loops { closers, names, sites, whiles }, Vec::new(), Vec::new());
        for (cursor, tokens) in &survey.statements {
            match &tokens[..] {
                [Token::Word("FOR"), ..] => open_fors.push(*cursor),
                [Token::Word("WHILE"), ..] => open_whiles.push(*cursor),
                [Token::Word("NEXT"), variables @ ..] => {
                    let name =
                        |tokens: &[Token]| if let [Token::Name(name)] = tokens { Some(name.clone()) } else { None };
                    let names: Vec<_> = variables.split(|token| token.is(",")).map(name).collect();
                    loops
                        .closers
                        .extend((0..names.len()).map_while(|index| Some((open_fors.pop()?, (*cursor, index)))));
                    loops.names.insert(*cursor, names);
                }
                [Token::Word("WEND"), ..] if let Some(opener) = open_whiles.pop() => {
                    loops.closers.insert(opener, (*cursor, 0));
                    loops.whiles.insert(*cursor, (opener, FIRST_WHILE_SITE + loops.whiles.len() as i64));
                }
                _ => {}
            }
        }
        loops
    }

    /// All three values are evaluated before the counter is set, and the first test comes before the body.
    pub fn begin_for(&mut self, lowering: &mut Lowering, segments: &Segments, at: Cursor) -> Lowered<()> {
        let name = lowering.name()?;
        let counter = lowering.scalar(&name);
        lowering.create(counter.stamp);
        lowering.expect("=")?;
        let kind = counter.kind;
        let value = |lowering: &mut Lowering| {
            let operand = lowering.expression()?;
            lowering.require(matches!(kind, ValueKind::Integer | ValueKind::Single), Fault::TypeMismatch)?;
            lowering.convert(operand, kind).map(|value| lowering.builder.settle(value))
        };
        let start = value(lowering)?;
        lowering.expect("TO")?;
        let limit = value(lowering)?;
        let step = lowering
            .after("STEP", value)?
            .map_or_else(|| lowering.convert(Operand::integer(IntExpression::Constant(1)), kind), Ok)?;
        let Some(&(next, index)) = self.closers.get(&at) else { return lowering.raise(FOR_WITHOUT_NEXT) };

        let (number, start) = (lowering.next_site(), lowering.numbers.operand(kind, start));
        lowering.stack.drop_earlier(&mut lowering.builder, Search::Site, number);
        let body = segments.after(lowering, at);
        let site = lowering.open_loop(counter, limit, step, number, body);
        self.sites.entry((next, index)).or_default().push(site.clone());
        lowering.store(site.counter.clone(), start.clone())?;
        if self.names[&next][index]
            .as_ref()
            .is_some_and(|other| other.base != name.base || lowering.kind_of(other) != kind)
        {
            return lowering.raise(Fault::InLine(lowering.lines[next.line].number.into(), NEXT_WITHOUT_FOR.into()));
        }
        lowering.repeat_or_close(&site)?;

        // A bug of the original: the NEXT's later variables are set to this loop's start, instead of being stepped.
        for later in index + 1..self.names[&next].len() {
            self.close(lowering, (next, later), None, |lowering, site| {
                lowering.store(site.counter.clone(), start.clone())
            })?;
        }
        let after = segments.after(lowering, next);
        lowering.builder.jump(after);
        Ok(())
    }

    pub fn next(&mut self, lowering: &mut Lowering, at: Cursor) -> Lowered<()> {
        if lowering.at_statement_end() {
            return self.close(lowering, (at, 0), None, Lowering::step_loop);
        }
        let mut indices = 0..;
        lowering.list(|lowering| {
            let counter = lowering.variable()?;
            let key = if counter.kind == ValueKind::Text { 0 } else { counter.key() };
            self.close(lowering, (at, indices.next().unwrap_or(0)), Some(key), Lowering::step_loop)
        })
    }

    /// Finds the loop with this key, or else the newest, which must be the closer's own. Then changes and tests its counter.
    fn close<'a>(
        &self,
        lowering: &mut Lowering<'a>,
        closer: Closer,
        key: Option<i64>,
        change: impl Fn(&mut Lowering<'a>, &LoopSite) -> Lowered<()>,
    ) -> Lowered<()> {
        let sites: Vec<_> = self
            .sites
            .get(&closer)
            .into_iter()
            .flatten()
            .filter(|site| key.is_none_or(|key| key == site.counter.key()))
            .collect();
        let Some(likely) = sites.first() else { return lowering.raise(NEXT_WITHOUT_FOR) };
        let (stack, done) = (lowering.stack, lowering.builder.label());
        let search = if key.is_some() { Search::Key } else { Search::AnyCounted };
        stack.unwind_unless_at(&mut lowering.builder, likely.number, search, key.unwrap_or(0), NEXT_WITHOUT_FOR);
        for site in sites {
            let other = lowering.builder.label();
            lowering.builder.jump_if(stack.is_at(site.number), false, other);
            if change(lowering, site).and_then(|()| lowering.repeat_or_close(site)).is_ok() {
                lowering.builder.jump(done);
            }
            lowering.builder.place(other);
        }
        lowering.builder.emit(Instruction::Raise(NEXT_WITHOUT_FOR));
        lowering.builder.place(done);
        Ok(())
    }

    pub fn begin_while(&mut self, lowering: &mut Lowering, segments: &Segments, at: Cursor) -> Lowered<()> {
        let Some(&(wend, _)) = self.closers.get(&at) else { return lowering.raise(WHILE_WITHOUT_WEND) };
        let (stack, site) = (lowering.stack, self.whiles[&wend].1);
        stack.drop_earlier(&mut lowering.builder, Search::SiteAboveCounted, site);
        stack.push(&mut lowering.builder, site, -1, site);
        let (body, after) = (segments.after(lowering, at), segments.after(lowering, wend));
        test(lowering, body)?;
        lowering.builder.jump(after);
        Ok(())
    }

    /// The condition is evaluated again here, and its errors name the `WHILE`'s line.
    pub fn wend(
        &mut self,
        lowering: &mut Lowering,
        segments: &Segments,
        at: Cursor,
        [retry, next]: [Label; 2],
    ) -> Lowered<()> {
        lowering.end_statement()?;
        let Some(&(opener, site)) = self.whiles.get(&at) else { return lowering.raise(WEND_WITHOUT_WHILE) };
        lowering.stack.unwind_unless_at(
            &mut lowering.builder,
            site,
            Search::SiteAboveCounted,
            site,
            WEND_WITHOUT_WHILE,
        );
        let body = segments.after(lowering, opener);
        lowering.at(Cursor { token: opener.token + 1, ..opener }, |lowering| {
            lowering.begin_statement();
            lowering.builder.resume_at(retry, next);
            lowering.for_each_typing(&[], |lowering| test(lowering, body))
        })
    }
}

/// Goes to the body if the condition holds, and otherwise pops the loop.
fn test(lowering: &mut Lowering, body: Label) -> Lowered<()> {
    let operand = lowering.expression()?;
    let truth = lowering.truth(operand)?;
    let (truth, ()) = lowering.then(truth, Lowering::end_statement)?;
    lowering.builder.jump_if(truth.into_int(), true, body);
    lowering.stack.pop(&mut lowering.builder, WEND_WITHOUT_WHILE);
    Ok(())
}
