//! Maps, which are known by handles.

use jiffy_runtime::{Machine, Outcome, Runtime};
use rustc_hash::FxHashMap;

use super::{Value, arrays, ensure, error, shown};
use crate::dialect::rocket::errors::type_name;
use crate::dialect::rocket::listing::{INTEGER, REAL};
use crate::program::Type;

type Map = FxHashMap<Vec<u8>, Value>;

#[derive(Default)]
struct Maps {
    open: FxHashMap<i64, Map>,
    last_handle: i64,
}

fn map(runtime: &mut Runtime, handle: i64) -> Outcome<&mut Map> {
    runtime.own::<Maps>().open.get_mut(&handle).map_or_else(|| error("Invalid MAP"), Ok)
}

fn get<'a>(runtime: &'a mut Runtime, handle: i64, key: &[u8], wanted: Type) -> Outcome<&'a Value> {
    let Some(value) = map(runtime, handle)?.get(key) else { return error(format!("No such MAP key '{}'", shown(key))) };
    let suits = value.value_type() == wanted || (value.value_type(), wanted) == (INTEGER, REAL);
    ensure(suits, || format!("MAP key '{}' is not {}", shown(key), type_name(wanted).to_uppercase())).map(|()| value)
}

builtins! {
    /// The handle of a new map.
    NEW = "MAP" effect[runtime] () -> i64 {
        let maps = runtime.own::<Maps>();
        maps.last_handle += 1;
        maps.open.insert(maps.last_handle, Map::default());
        maps.last_handle
    }
    /// Frees a map.
    FREE = "MAPFREE" effect[runtime] (handle: i64) { ensure(runtime.own::<Maps>().open.remove(&handle).is_some(), || "Invalid MAP".into())? }
    /// `MAPSET`
    SET = "set key" effect[runtime] (handle: i64, key: &[u8], integer: Option<i64>, real: Option<f64>, text: Option<&[u8]>) {
        let (map, value) = (map(runtime, handle)?, Value::given(integer, real, text));
        match map.get_mut(key) {
            Some(old) if (old.value_type() == Type::Text) != text.is_some() => return error(format!("Type mismatch for MAP key '{}'", shown(key))),
            Some(old) => *old = value,
            None => drop(map.insert(key.into(), value)),
        }
    }
    /// The integer of a key.
    GET = "MAPGET" effect[runtime] (handle: i64, key: &[u8]) -> i64 { get(runtime, handle, key, INTEGER)?.integer() }
    /// The number of a key.
    GET_REAL = "MAPGETR" effect[runtime] (handle: i64, key: &[u8]) -> f64 { get(runtime, handle, key, REAL)?.real() }
    /// The string of a key.
    GET_TEXT = "MAPGET$" effect[runtime] (handle: i64, key: &[u8]) -> Vec<u8> { get(runtime, handle, key, Type::Text)?.text() }
    /// Whether a key is there.
    HAS = "MAPHAS" effect[runtime] (handle: i64, key: &[u8]) -> i64 { map(runtime, handle)?.contains_key(key).into() }
    /// `MAPKEYS`, which gives them in order.
    KEYS = "keys" reflective[Machine { runtime, memory }] (handle: i64, output: i64) -> i64 {
        let mut keys: Vec<_> = map(runtime, handle)?.keys().cloned().collect();
        keys.sort();
        arrays::replace(&mut memory.arrays[output as usize], keys.into_iter().map(Value::Text).collect(), Value::Text(Vec::new()))?
    }
}
