//! `ARRAY.*`, `SPLIT` and `JOIN`.

use jiffy_runtime::{Fault, Outcome, require};

use super::call::{Call, Value, element};
use super::numbers::Generator;
use super::text::{self, Patterns};
use super::{Command, console, ensure, entry};

const NOT_TEXT: &str = "Not string array";

pub const COMMANDS: &[Command] = &[
    entry("array.load", "Av*", |call| {
        let values = (1..call.count()).map(|position| call.take(position)).collect::<Outcome<_>>()?;
        call.replace(0, values, "Syntax Error")
    }),
    entry("array.fill", "av", |call| {
        let (range, value) = (call.range(0)?, call.take(1)?);
        ensure(value.is_text() == call.is_text(0), "Array and fill must be same type")?;
        call.put(0, range.start, std::iter::repeat_n(value, range.len()))
    }),
    entry("array.dims", "a?AN", |call| {
        call.range(0)?;
        let counts: Vec<Value> =
            call.array(0)?.bounds().iter().rev().map(|bound| (bound.count as usize).into()).collect();
        call.set(2, counts.len())?;
        if call.has(1) { call.replace(1, counts, "Array not numeric") } else { Ok(()) }
    }),
    entry("array.length", "Na", |call| call.range(1).and_then(|range| call.set(0, range.len()))),
    entry("array.sum", "Na", |call| statistic(call, sum)),
    entry("array.average", "Na", |call| statistic(call, average)),
    entry("array.min", "Na", |call| statistic(call, |numbers| extreme(numbers, f64::lt))),
    entry("array.max", "Na", |call| statistic(call, |numbers| extreme(numbers, f64::gt))),
    entry("array.variance", "Na", |call| statistic(call, variance)),
    entry("array.std_dev", "Na", |call| statistic(call, |numbers| variance(numbers).sqrt())),
    entry("array.sort", "a", |call| {
        rearrange(call, |values| {
            values.sort_by(|first, second| match (first, second) {
                (Value::Text(first), Value::Text(second)) => first.cmp(second),
                (Value::Number(first), Value::Number(second)) => {
                    first.is_nan().cmp(&second.is_nan()).then(first.total_cmp(second))
                }
                _ => std::cmp::Ordering::Equal,
            })
        })
    }),
    entry("array.reverse", "a", |call| rearrange(call, <[Value]>::reverse)),
    entry("array.shuffle", "a", |call| {
        let mut generator = Generator::default();
        rearrange(call, |values| {
            (1..values.len()).rev().for_each(|last| values.swap(last, (generator.next() * (last + 1) as f64) as usize))
        })
    }),
    entry("array.search", "avN?n", |call| {
        let (range, wanted, skipped) =
            (call.range(0)?, call.take(1)?, (call.number_or(3, 1.0) as usize).saturating_sub(1));
        require(wanted.is_text() == call.is_text(0), Fault::Syntax)?;
        let array = call.array(0)?;
        let found = range.skip(skipped).position(|index| element(array, index) == wanted);
        call.set(2, found.map_or(0, |index| skipped + index + 1))
    }),
    entry("array.copy", "aa", copy),
    entry("split", "As?s", |call| split(call, false)),
    entry("split.all", "As?s", |call| split(call, true)),
    entry("join", "aS?ss", |call| join(call, false)),
    entry("join.all", "aS?ss", |call| join(call, true)),
    entry("debug.dump.array", "a", |call| {
        let title = format!("Dumping Array {}[]", call.segment(0).map_or("", |segment| &segment.name));
        let lines = call.elements(0)?.into_iter().map(|value| value.dumped());
        console::debug_lines(call.runtime, [title].into_iter().chain(lines).chain(["....".into()]))
    }),
];

fn sum(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |sum, number| sum + number)
}

fn average(numbers: &[f64]) -> f64 {
    sum(numbers) / numbers.len() as f64
}

fn extreme(numbers: &[f64], is_better: fn(&f64, &f64) -> bool) -> f64 {
    numbers.iter().copied().reduce(|best, number| if is_better(&number, &best) { number } else { best }).unwrap_or(0.0)
}

fn variance(numbers: &[f64]) -> f64 {
    let mean = average(numbers);
    numbers.iter().fold(0.0, |sum, number| sum + (number - mean) * (number - mean)) / (numbers.len() as f64 - 1.0)
}

fn statistic(call: &mut Call, compute: fn(&[f64]) -> f64) -> Outcome<()> {
    let range = call.range(1)?;
    ensure(!call.is_text(1), "Array not numeric")?;
    let numbers: Vec<_> = call.array(1)?.bytes.as_chunks().0[range].iter().copied().map(f64::from_le_bytes).collect();
    call.set(0, compute(&numbers))
}

fn rearrange(call: &mut Call, change: impl FnOnce(&mut [Value])) -> Outcome<()> {
    let (start, mut values) = (call.range(0)?.start, call.elements(0)?);
    change(&mut values);
    call.put(0, start, values)
}

fn copy(call: &mut Call) -> Outcome<()> {
    ensure(!call.array(0)?.bounds().is_empty(), "Source array does not exist")?;
    ensure(call.is_text(0) == call.is_text(1), "Arrays not of same type")?;
    let source = call.range(0)?;
    let start = if call.array(1)?.bounds().is_empty() {
        let extra = call.segment(1).and_then(|segment| segment.start).unwrap_or(0.0) as i32;
        call.dimension(1, source.len() + extra.unsigned_abs() as usize)?;
        extra.min(0).unsigned_abs() as usize
    } else {
        call.range(1)?.start
    };
    // One by one, so that a copy within one array repeats its start.
    for (to, from) in (start..).zip(source) {
        let value = element(call.array(0)?, from);
        call.put(1, to, [value])?;
    }
    Ok(())
}

fn split(call: &mut Call, keeps_empty_end: bool) -> Outcome<()> {
    let (text, pattern) = (call.text(1), call.text_or(2, r"\s+"));
    let fields = text::split(&*call.runtime.own::<Patterns>().get(&pattern)?, &text, keeps_empty_end)?;
    call.replace(0, fields.into_iter().map(Value::from).collect(), NOT_TEXT)
}

fn join(call: &mut Call, keeps_empty: bool) -> Outcome<()> {
    let range = call.range(0)?;
    ensure(call.is_text(0), NOT_TEXT)?;
    let (separator, wrapper) = (call.units(2).to_vec(), call.units(3).to_vec());
    let parts: Vec<&[u8]> = call.array(0)?.texts[range]
        .iter()
        .map(|text| &text[..])
        .filter(|text| keeps_empty || !text.is_empty())
        .collect();
    let separators = parts.len().saturating_sub(1).saturating_mul(separator.len());
    let contents: usize = parts.iter().map(|part| part.len()).sum();
    text::require_room(separators.saturating_add(contents + 2 * wrapper.len()))?;
    let joined = [&wrapper[..], &parts.join(&separator[..]), &wrapper].concat();
    call.set(1, Value::Text(joined))
}
