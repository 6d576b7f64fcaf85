//! Keeps the tables of built-ins in `docs/` in step with their declarations.

use crate::program::builtin::Builtin;

const START: &str = "<!-- Generated from the declarations; `cargo test` rewrites what follows. -->\n";

/// Rewrites the end of a page if it is out of date, and then fails, so that rewriting never counts as a pass.
fn check(page: &str, builtins: impl Iterator<Item = &'static Builtin>) {
    let mut public: Vec<_> = builtins.filter(|builtin| builtin.is_public()).collect();
    public.sort_by_key(|builtin| builtin.name);
    let rows: String =
        public.iter().map(|builtin| format!("| `{}` | {} |\n", builtin.usage(), builtin.help.trim())).collect();

    let path = format!("{}/docs/{page}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let (head, _) = text.split_once(START).expect("the page marks where its table begins");
    let wanted = format!("{head}{START}\n| Word | Meaning |\n|---|---|\n{rows}");
    if text != wanted {
        std::fs::write(&path, wanted).unwrap();
        panic!("{page} was out of date and has been rewritten");
    }
}

#[test]
fn the_quickbasic_page_lists_every_builtin() {
    check("quickbasic.md", super::qb::builtins::all());
}
