//! The console, and the dialogs that become prompts on it.

use std::collections::VecDeque;

use jiffy_runtime::console::Key;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Outcome, Runtime};

use super::call::{Call, Value};
use super::{Command, EVENTS, ensure, entry, files, numbers, structures, text};

/// Older lines are forgotten, so that printing takes no more and more memory.
const KEPT_LINES: usize = 100_000;

#[derive(Default)]
pub struct Screen {
    /// The text that waits for the end of its line: on the console, and in files.
    pub held: [Vec<u8>; 2],
    lines: VecDeque<String>,
    /// Whether the last line's end has not been written, since `CONSOLE.LINE.CHAR` may add to it.
    is_line_open: bool,
    /// Whether the program has that statement.
    pub adds_to_lines: bool,
    pub is_debugging: bool,
    pub is_echoing: bool,
    keys: VecDeque<String>,
    clipboard: Vec<u8>,
}

pub const COMMANDS: &[Command] = &[
    entry("input", "oV?vN", |call| {
        let prompt = call.text(0) + " ";
        let value = if call.is_text(1) {
            ask(call.runtime, &prompt)?.as_str().into()
        } else {
            Value::from(ask_number(call.runtime, &prompt, |_| true)?)
        };
        call.set(1, value).and_then(|()| call.set(3, false))
    }),
    entry("tget", "Ss?s", |call| {
        let line = ask(call.runtime, &call.text(1))?;
        let shown = call.text(1) + &line;
        screen(call).remember(shown);
        call.set(0, line.as_str())
    }),
    entry("text.input", "S?ss", |call| {
        ask(call.runtime, &(call.text(2) + " ")).and_then(|line| call.set(0, line.as_str()))
    }),
    entry("select", "Nl?ssN", |call| select(call).and_then(|()| call.set(4, false))),
    entry("dialog.select", "Nl?s", select),
    entry("dialog.message", "ooN?sss", |call| {
        ask_number(call.runtime, &(call.text(0) + " "), |choice| (0.0..=3.0).contains(&choice))
            .and_then(|choice| call.set(2, choice.trunc()))
    }),
    entry("inkey$", "S", |call| {
        call.runtime.console.watch_keys();
        call.runtime.console.flush()?;
        collect_keys(call.runtime)?;
        let key = screen(call).keys.pop_front();
        call.set(0, key.as_deref().unwrap_or("@"))
    }),
    entry("popup", "s?nnn", |_| Ok(())),
    entry("console.title", "?s", |_| Ok(())),
    entry("cls", "", |call| {
        end_line(call.runtime)?;
        screen(call).lines.clear();
        call.runtime.console.clear_terminal()
    }),
    entry("console.line.count", "N", |call| {
        let count = screen(call).lines.len();
        call.set(0, count)
    }),
    entry("console.line.text", "nS", |call| {
        let number = call.int(0);
        ensure(number >= 1, "Line number must be >= 1")?;
        let line = screen(call).lines.get(number as usize - 1).cloned();
        call.set(1, line.as_deref().unwrap_or(""))
    }),
    entry("console.line.new", "", |call| print_line(call.runtime, "")),
    entry("console.line.char", "s", |call| {
        let character: String = call.text(0).chars().take(1).collect();
        if !screen(call).is_line_open {
            return print_line(call.runtime, &character);
        }
        screen(call).lines.back_mut().into_iter().for_each(|line| *line += &character);
        call.runtime.console.write(character.as_bytes())
    }),
    entry("console.line.touched", "N?N", |call| call.set(0, 0.0).and_then(|()| call.set(1, false))),
    entry("console.save", "s", |call| {
        let contents: String = screen(call).lines.iter().flat_map(|line| [line, "\n"]).collect();
        files::write_whole(call.runtime, &call.text(0), contents.as_bytes())
    }),
    entry("clipboard.put", "s", |call| {
        screen(call).clipboard = call.units(0).into();
        Ok(())
    }),
    entry("clipboard.get", "S", |call| {
        let text = screen(call).clipboard.clone();
        call.set(0, Value::Text(text))
    }),
    entry("debug.on", "", |call| switch(call, Some(true), None)),
    entry("debug.off", "", |call| switch(call, Some(false), Some(false))),
    entry("debug.echo.on", "", |call| switch(call, None, Some(true))),
    entry("debug.echo.off", "", |call| switch(call, None, Some(false))),
    entry("echo.on", "", |call| switch(call, None, Some(true))),
    entry("echo.off", "", |call| switch(call, None, Some(false))),
];

fn screen<'a>(call: &'a mut Call) -> &'a mut Screen {
    call.runtime.own()
}

fn switch(call: &mut Call, debugging: Option<bool>, echoing: Option<bool>) -> Outcome<()> {
    let screen = screen(call);
    screen.is_debugging = debugging.unwrap_or(screen.is_debugging);
    screen.is_echoing = echoing.unwrap_or(screen.is_echoing) && screen.is_debugging;
    Ok(())
}

impl Screen {
    fn remember(&mut self, line: String) {
        if self.lines.len() == KEPT_LINES {
            self.lines.pop_front();
        }
        self.lines.push_back(line);
    }

    /// Adds to one of the held texts, and gives the line if it is complete.
    pub fn add(&mut self, which: usize, text: &[u8], holds: bool, replaces: bool) -> Outcome<Option<Vec<u8>>> {
        let held = &mut self.held[which];
        let kept = if replaces { 0 } else { held.len() };
        text::require_room(kept + text.len())?;
        held.truncate(kept);
        held.extend_from_slice(text);
        Ok((!holds).then(|| std::mem::take(held)))
    }
}

fn end_line(runtime: &mut Runtime) -> Outcome<()> {
    if std::mem::take(&mut runtime.own::<Screen>().is_line_open) { runtime.console.new_line() } else { Ok(()) }
}

pub fn print_line(runtime: &mut Runtime, line: &str) -> Outcome<()> {
    end_line(runtime)?;
    runtime.console.write(line.as_bytes())?;
    let screen = runtime.own::<Screen>();
    screen.remember(line.into());
    screen.is_line_open = true;
    if screen.adds_to_lines { Ok(()) } else { end_line(runtime) }
}

pub fn debug_lines(runtime: &mut Runtime, lines: impl IntoIterator<Item = String>) -> Outcome<()> {
    let is_debugging = runtime.own::<Screen>().is_debugging;
    lines.into_iter().filter(|_| is_debugging).try_for_each(|line| print_line(runtime, &line))
}

pub fn release_held(runtime: &mut Runtime) -> Outcome<()> {
    let held = std::mem::take(&mut runtime.own::<Screen>().held[0]);
    if !held.is_empty() {
        print_line(runtime, &text::decode(&held))?;
    }
    end_line(runtime)
}

fn ask(runtime: &mut Runtime, prompt: &str) -> Outcome<String> {
    end_line(runtime)?;
    runtime.console.write(prompt.as_bytes())?;
    let line = runtime.console.read_line()?;
    runtime.console.end_typed_line()?;
    Ok(String::from_utf8_lossy(&line).into())
}

fn ask_number(runtime: &mut Runtime, prompt: &str, suits: impl Fn(f64) -> bool) -> Outcome<f64> {
    loop {
        if let Some(number) = numbers::parse(&ask(runtime, prompt)?).filter(|&number| suits(number)) {
            return Ok(number);
        }
    }
}

/// A person at a terminal is shown the choices. 0 chooses none.
fn select(call: &mut Call) -> Outcome<()> {
    let choices = if call.segment(1).is_some() { call.elements(1)? } else { structures::string_list(call, 1)? };
    ensure(choices.iter().all(Value::is_text), "Not string array")?;
    for (number, choice) in (1..).zip(&choices).filter(|_| call.runtime.console.is_interactive()).collect::<Vec<_>>() {
        call.runtime.console.write(format!("{number:3} {}\n", choice.dumped().trim_matches('"')).as_bytes())?;
    }
    let choice =
        ask_number(call.runtime, &(call.text(2) + " "), |choice| (0.0..=choices.len() as f64).contains(&choice))?;
    call.set(0, choice.trunc())
}

/// Takes what has been pressed at the terminal, and makes its interrupts due. Esc is the back key.
pub fn collect_keys(runtime: &mut Runtime) -> Outcome<()> {
    const NAMED: [(Key, &str); 7] = [
        (Key::UP, "up"),
        (Key::DOWN, "down"),
        (Key::RIGHT, "right"),
        (Key::LEFT, "left"),
        (Key::Character('\r'), "key 66"),
        (Key::Character('\t'), "key 61"),
        (Key::BACKSPACE, "key 67"),
    ];
    for key in runtime.console.pressed_keys()? {
        let name = match (key, NAMED.iter().find(|(named, _)| *named == key)) {
            (Key::ESCAPE, _) => None,
            (_, Some((_, name))) => Some((*name).into()),
            (Key::Character(character), _) => Some(character.to_lowercase().to_string()),
            _ => continue,
        };
        runtime.events.signal(EVENTS[if name.is_none() { 2 } else { 1 }]);
        runtime.events.review();
        runtime.own::<Screen>().keys.extend(name);
    }
    Ok(())
}
