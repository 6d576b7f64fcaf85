//! `SQL.*`, on SQLite. Values are bound as parameters.

use jiffy_runtime::{Fault, Outcome, require};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, params_from_iter};

use super::call::{Call, Value};
use super::database::connect;
use super::{Command, entry, error};

/// A query's rows, all read at once.
struct Cursor {
    rows: Vec<Vec<String>>,
    /// How many have been given out.
    position: usize,
}

#[derive(Default)]
pub struct Databases {
    connections: Vec<Option<Connection>>,
    cursors: Vec<Option<Cursor>>,
}

pub const COMMANDS: &[Command] = &[
    entry("sql.open", "Ns", |call| {
        let connection = checked(connect(call))?;
        let connections = &mut call.runtime.own::<Databases>().connections;
        connections.push(Some(connection));
        let handle = connections.len();
        call.set(0, handle)
    }),
    entry("sql.close", "N", |call| {
        database(call, 0)?;
        let index = call.int(0) as usize - 1;
        call.runtime.own::<Databases>().connections[index] = None;
        call.set(0, 0.0)
    }),
    entry("sql.exec", "ns", |call| {
        let statement = call.text(1);
        checked(database(call, 0)?.execute_batch(&statement))
    }),
    entry("sql.new_table", "nss*", |call| {
        let columns: String = (2..call.count()).map(|position| format!(", {} TEXT", call.text(position))).collect();
        execute(
            call,
            format!("CREATE TABLE {} (_id INTEGER PRIMARY KEY AUTOINCREMENT{columns})", call.text(1)),
            Vec::new(),
        )
        .map(drop)
    }),
    entry("sql.drop_table", "ns", |call| {
        execute(call, format!("DROP TABLE IF EXISTS {}", call.text(1)), Vec::new()).map(drop)
    }),
    entry("sql.insert", "nsss*", |call| {
        let (columns, values) = pairs(call, call.count())?;
        execute(
            call,
            format!(
                "INSERT INTO {} ({}) VALUES ({})",
                call.text(1),
                columns.join(", "),
                vec!["?"; values.len()].join(", ")
            ),
            values,
        )
        .map(drop)
    }),
    entry("sql.update", "nsss*", |call| {
        let gap = (0..call.count()).find(|&position| !call.has(position)).unwrap_or(call.count());
        let (columns, values) = pairs(call, gap)?;
        execute(
            call,
            format!("UPDATE {} SET {} = ?{}", call.text(1), columns.join(" = ?, "), clause(call, gap + 1, "WHERE")),
            values,
        )
        .map(drop)
    }),
    entry("sql.delete", "ns?sN", |call| {
        execute(call, format!("DELETE FROM {}{}", call.text(1), clause(call, 2, "WHERE")), Vec::new())
            .and_then(|count| call.set(3, count))
    }),
    entry("sql.query", "Nnss?ss", |call| {
        query(
            call,
            format!(
                "SELECT {} FROM {}{}{}",
                call.text(3),
                call.text(2),
                clause(call, 4, "WHERE"),
                clause(call, 5, "ORDER BY")
            ),
        )
    }),
    entry("sql.raw_query", "Nns", |call| query(call, call.text(2))),
    entry("sql.query.length", "Nn", |call| {
        cursor(call).map(|cursor| cursor.rows.len()).and_then(|length| call.set(0, length))
    }),
    entry("sql.query.position", "Nn", |call| {
        cursor(call).map(|cursor| cursor.position).and_then(|position| call.set(0, position))
    }),
    entry("sql.next", "NN?R*", next_row),
];

fn checked<T>(result: rusqlite::Result<T>) -> Outcome<T> {
    result.or_else(|failure| error(format!("SQL Exception: {failure}")))
}

fn database<'a>(call: &'a mut Call, position: usize) -> Outcome<&'a Connection> {
    let index = (call.int(position) as usize).wrapping_sub(1);
    call.runtime
        .own::<Databases>()
        .connections
        .get(index)
        .and_then(Option::as_ref)
        .map_or_else(|| error("Database not opened at:"), Ok)
}

fn cursor<'a>(call: &'a mut Call) -> Outcome<&'a mut Cursor> {
    let index = (call.int(1) as usize).wrapping_sub(1);
    call.runtime
        .own::<Databases>()
        .cursors
        .get_mut(index)
        .and_then(Option::as_mut)
        .map_or_else(|| error("Cursor done at:"), Ok)
}

fn clause(call: &Call, position: usize, word: &str) -> String {
    if call.units(position).is_empty() { String::new() } else { format!(" {word} {}", call.text(position)) }
}

/// The columns and the values that follow the table's name, up to `end`.
fn pairs(call: &Call, end: usize) -> Outcome<(Vec<String>, Vec<String>)> {
    require(end.is_multiple_of(2), Fault::Syntax)?;
    Ok((2..end).step_by(2).map(|position| (call.text(position), call.text(position + 1))).unzip())
}

fn execute(call: &mut Call, statement: String, values: Vec<String>) -> Outcome<usize> {
    checked(database(call, 0)?.execute(&statement, params_from_iter(values)))
}

fn query(call: &mut Call, statement: String) -> Outcome<()> {
    let connection = database(call, 1)?;
    let shown = |value: ValueRef| match value {
        ValueRef::Null => Ok(String::new()),
        ValueRef::Integer(number) => Ok(number.to_string()),
        // Android reads a real with six significant digits.
        ValueRef::Real(number) => connection.query_row("SELECT printf('%g', ?)", [number], |row| row.get(0)),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Ok(String::from_utf8_lossy(bytes).into()),
    };
    let rows = checked(connection.prepare(&statement).and_then(|mut prepared| {
        let columns = prepared.column_count();
        prepared.query_map([], |row| (0..columns).map(|column| shown(row.get_ref(column)?)).collect())?.collect()
    }))?;
    let cursors = &mut call.runtime.own::<Databases>().cursors;
    cursors.push(Some(Cursor { rows, position: 0 }));
    let handle = cursors.len();
    call.set(0, handle)
}

/// The columns go to variables, and what is left of them to an array, which their count may follow.
fn next_row(call: &mut Call) -> Outcome<()> {
    let cursor = cursor(call)?;
    let Some(row) = cursor.rows.get_mut(cursor.position).map(std::mem::take) else {
        let index = call.int(1) as usize - 1;
        call.runtime.own::<Databases>().cursors[index] = None;
        return call.set(0, true).and_then(|()| call.set(1, 0.0));
    };
    cursor.position += 1;
    let (count, mut columns) = (row.len(), row.iter().map(|column| Value::from(column.as_str())));
    for position in 2..call.count() {
        if call.segment(position).is_some() {
            let mut rest: Vec<_> = columns.by_ref().collect();
            rest.resize(rest.len().max(1), "".into());
            call.replace(position, rest, "Not string array")?;
        } else if call.is_text(position) {
            call.set(position, columns.next().unwrap_or("".into()))?;
        } else {
            call.set(position, count)?;
        }
    }
    call.set(0, false)
}
