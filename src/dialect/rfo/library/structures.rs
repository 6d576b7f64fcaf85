//! Lists, stacks and bundles, which are global and known by numbers; and `READ`.

use std::collections::{BTreeMap, VecDeque};

use jiffy_runtime::{Fault, Outcome, fail, require};

use super::call::{Call, Value};
use super::{Command, Setting, console, ensure, entry, error, text};

const MISMATCH: &str = "Type mismatch";
const BAD_LIST: &str = "Invalid List Pointer";

/// A list or a stack.
struct Sequence {
    is_text: bool,
    /// Double-ended, since programs use a list as a queue.
    items: VecDeque<Value>,
}

type Bundle = BTreeMap<Vec<u8>, Value>;

#[derive(Default)]
pub struct Structures {
    lists: Vec<Sequence>,
    stacks: Vec<Sequence>,
    bundles: Vec<Bundle>,
}

pub const COMMANDS: &[Command] = &[
    entry("list.create", "kN", |call| create(call, |structures| &mut structures.lists)),
    entry("list.add", "nv*", |call| {
        list(call, 0, BAD_LIST)?;
        for position in 1..call.count() {
            let (value, list) = (call.take(position)?, list(call, 0, BAD_LIST)?);
            require(value.is_text() == list.is_text, Fault::Syntax)?;
            list.items.push_back(value);
        }
        Ok(())
    }),
    entry("list.add.list", "nn", |call| {
        list(call, 0, "Invalid Destination List Pointer")?;
        let source = list(call, 1, "Invalid Source List Pointer")?;
        let (is_text, items) = (source.is_text, source.items.clone());
        typed_list(call, is_text).map(|list| list.extend(items))
    }),
    entry("list.add.array", "na", |call| {
        let items = call.elements(1)?;
        typed_list(call, call.is_text(1)).map(|list| list.extend(items))
    }),
    entry("list.insert", "nnv", |call| {
        let (index, value) = (index(call, 1)?, call.take(2)?);
        typed_list(call, value.is_text()).map(|list| list.insert(index, value))
    }),
    entry("list.replace", "nnv", |call| {
        let (index, value) = (index(call, 0)?, call.take(2)?);
        typed_list(call, value.is_text()).map(|list| list[index] = value)
    }),
    entry("list.remove", "nn", |call| {
        index(call, 0).and_then(|index| list(call, 0, BAD_LIST).map(|list| drop(list.items.remove(index))))
    }),
    entry("list.get", "nnV", |call| {
        typed_list(call, call.is_text(2))?;
        let index = index(call, 0)?;
        let value = list(call, 0, BAD_LIST)?.items[index].clone();
        call.set(2, value)
    }),
    entry("list.size", "nN", |call| {
        list(call, 0, BAD_LIST).map(|list| list.items.len()).and_then(|size| call.set(1, size))
    }),
    entry("list.type", "nS", |call| {
        list(call, 0, BAD_LIST).map(|list| letter(list.is_text)).and_then(|letter| call.set(1, letter))
    }),
    entry("list.clear", "n", |call| list(call, 0, BAD_LIST).map(|list| list.items.clear())),
    entry("list.toarray", "nA", |call| {
        let items = typed_list(call, call.is_text(1))?.iter().cloned().collect();
        call.replace(1, items, MISMATCH)
    }),
    entry("list.search", "nvN?n", |call| {
        let (wanted, skipped) = (call.take(1)?, (call.number_or(3, 1.0) as usize).saturating_sub(1));
        let list = list(call, 0, BAD_LIST)?;
        require(list.is_text == wanted.is_text(), Fault::Syntax)?;
        let found = list.items.iter().skip(skipped).position(|item| *item == wanted);
        call.set(2, found.map_or(0, |index| skipped + index + 1))
    }),
    entry("stack.create", "kN", |call| create(call, |structures| &mut structures.stacks)),
    entry("stack.push", "nv", |call| {
        let (value, stack) = (call.take(1)?, stack(call)?);
        ensure(value.is_text() == stack.is_text, MISMATCH).map(|()| stack.items.push_back(value))
    }),
    entry("stack.pop", "nV", |call| peek(call).and_then(|()| stack(call).map(|stack| drop(stack.items.pop_back())))),
    entry("stack.peek", "nV", peek),
    entry("stack.type", "nS", |call| {
        stack(call).map(|stack| letter(stack.is_text)).and_then(|letter| call.set(1, letter))
    }),
    entry("stack.isempty", "nN", |call| {
        stack(call).map(|stack| stack.items.is_empty()).and_then(|is_empty| call.set(1, is_empty))
    }),
    entry("stack.clear", "n", |call| stack(call).map(|stack| stack.items.clear())),
    entry("bundle.create", "N", |call| call.set(0, 0.0).and_then(|()| bundle(call).map(drop))),
    entry("bundle.put", "hsv", |call| {
        let (key, value) = (call.units(1).to_vec(), call.take(2)?);
        bundle(call).map(|bundle| drop(bundle.insert(key, value)))
    }),
    entry("bundle.get", "hsV", |call| match member(call)? {
        value if value.is_text() == call.is_text(2) => call.set(2, value),
        _ => error(format!("{} is not {}", call.text(1), if call.is_text(2) { "a string" } else { "numeric" })),
    }),
    entry("bundle.type", "hsS", |call| member(call).and_then(|value| call.set(2, letter(value.is_text())))),
    entry("bundle.contain", "hsN", |call| {
        let key = call.units(1).to_vec();
        bundle(call).map(|bundle| bundle.contains_key(&key)).and_then(|is_there| call.set(2, is_there))
    }),
    entry("bundle.remove", "hs", |call| {
        let key = call.units(1).to_vec();
        bundle(call).map(|bundle| drop(bundle.remove(&key)))
    }),
    entry("bundle.clear", "h", |call| bundle(call).map(Bundle::clear)),
    entry("bundle.keys", "hh", |call| {
        let keys = bundle(call)?.keys().cloned().map(Value::Text).collect();
        fill_list(call, 1, keys)
    }),
    entry("bundle.copy", "?v*", |_| fail(Fault::Syntax)),
    entry("bundle.next", "?v*", |_| fail(Fault::Syntax)),
    entry("program.info", "h", |call| {
        let (path, folder) =
            (call.runtime.own::<Setting>().path.clone(), call.runtime.files.folder.path().as_path().to_owned());
        let facts = [
            ("BasPath", path.as_os_str()),
            ("BasName", path.file_name().unwrap_or_default()),
            ("SysPath", folder.as_os_str()),
        ];
        let facts = facts
            .map(|(key, value)| (key, Value::from(&*value.to_string_lossy())))
            .into_iter()
            .chain([("UserApk", false.into())]);
        bundle(call).map(|bundle| bundle.extend(facts.map(|(key, value)| (text::encode(key), value))))
    }),
    entry("read.next", "V", |call| {
        let setting = call.runtime.own::<Setting>();
        let Some(value) = setting.data.get(setting.data_position).cloned() else {
            return error("No more data to read");
        };
        setting.data_position += 1;
        call.set(0, value).or_else(|_| error("Wrong type for this variable."))
    }),
    entry("read.from", "n", |call| {
        let (number, setting) = (call.int(0) as usize, call.runtime.own::<Setting>());
        ensure((1..=setting.data.len()).contains(&number), "Index out of range")
            .map(|()| setting.data_position = number - 1)
    }),
    entry("debug.dump.list", "n", |call| {
        let lines = list(call, 0, BAD_LIST)?.items.iter().map(Value::dumped).collect();
        dump(call, "List", lines)
    }),
    entry("debug.dump.stack", "n", |call| {
        let lines = stack(call)?.items.iter().rev().map(Value::dumped).collect();
        dump(call, "stack", lines)
    }),
    entry("debug.dump.bundle", "n", |call| {
        let lines =
            bundle(call)?.iter().map(|(key, value)| format!("{}: {}", text::decode(key), value.dumped())).collect();
        dump(call, "Bundle", lines)
    }),
];

fn letter(is_text: bool) -> &'static str {
    if is_text { "S" } else { "N" }
}

fn create(call: &mut Call, kind: fn(&mut Structures) -> &mut Vec<Sequence>) -> Outcome<()> {
    let (letter, all) = (call.text(0), kind(call.runtime.own()));
    require(letter == "n" || letter == "s", Fault::Syntax)?;
    all.push(Sequence { is_text: letter == "s", items: VecDeque::new() });
    let handle = all.len();
    call.set(1, handle)
}

fn numbered<'a, T>(all: &'a mut [T], handle: i64, message: &str) -> Outcome<&'a mut T> {
    all.get_mut((handle as usize).wrapping_sub(1)).map_or_else(|| error(message), Ok)
}

fn list<'a>(call: &'a mut Call, position: usize, message: &str) -> Outcome<&'a mut Sequence> {
    let handle = call.int(position);
    numbered(&mut call.runtime.own::<Structures>().lists, handle, message)
}

fn typed_list<'a>(call: &'a mut Call, is_text: bool) -> Outcome<&'a mut VecDeque<Value>> {
    let list = list(call, 0, BAD_LIST)?;
    ensure(list.is_text == is_text, MISMATCH).map(|()| &mut list.items)
}

/// The second argument as an index into the list, which may be `beyond` its end.
fn index(call: &mut Call, beyond: usize) -> Outcome<usize> {
    let index = (call.int(1) as usize).wrapping_sub(1);
    ensure(index < list(call, 0, BAD_LIST)?.items.len() + beyond, "Index out of bounds").map(|()| index)
}

pub fn string_list(call: &mut Call, position: usize) -> Outcome<Vec<Value>> {
    let list = list(call, position, BAD_LIST)?;
    ensure(list.is_text, "Not a string list").map(|()| list.items.iter().cloned().collect())
}

/// Replaces the strings of a list, which is made if the argument is a variable that holds none.
pub fn fill_list(call: &mut Call, position: usize, items: Vec<Value>) -> Outcome<()> {
    if call.is_variable(position) && !list(call, position, BAD_LIST).is_ok_and(|list| list.is_text) {
        let lists = &mut call.runtime.own::<Structures>().lists;
        lists.push(Sequence { is_text: true, items: VecDeque::new() });
        let handle = lists.len();
        call.set(position, handle)?;
    }
    let list = list(call, position, "Invalid string List Pointer")?;
    ensure(list.is_text, "Invalid string List Pointer").map(|()| list.items = items.into())
}

fn stack<'a>(call: &'a mut Call) -> Outcome<&'a mut Sequence> {
    let handle = call.int(0);
    numbered(&mut call.runtime.own::<Structures>().stacks, handle, "Invalid Stack Pointer")
}

fn peek(call: &mut Call) -> Outcome<()> {
    let top = stack(call)?.items.back().cloned();
    top.map_or_else(|| error("Stack is empty"), |value| call.set(1, value))
}

/// It is made if the first argument is a variable that holds none.
fn bundle<'a>(call: &'a mut Call) -> Outcome<&'a mut Bundle> {
    let count = call.runtime.own::<Structures>().bundles.len();
    if call.is_variable(0) && !(1..=count as i64).contains(&call.int(0)) {
        call.runtime.own::<Structures>().bundles.push(Bundle::new());
        call.set(0, count + 1)?;
    }
    let handle = call.int(0);
    numbered(&mut call.runtime.own::<Structures>().bundles, handle, "Invalid Bundle Pointer")
}

fn member(call: &mut Call) -> Outcome<Value> {
    let key = call.units(1).to_vec();
    bundle(call)?.get(&key).cloned().map_or_else(|| error(format!("{} not in bundle", text::decode(&key))), Ok)
}

fn dump(call: &mut Call, kind: &str, mut lines: Vec<String>) -> Outcome<()> {
    if lines.is_empty() {
        lines.push(format!("Empty {}{}", kind[..1].to_uppercase(), &kind[1..]));
    }
    let title = format!("Dumping {kind} {}", call.int(0));
    console::debug_lines(call.runtime, [vec![title], lines, vec!["....".into()]].concat())
}
