//! How DOS and CP/M read a file name: its two blank-padded fields, its wildcards, and the names of devices.

/// A device that DOS finds by its name in every folder, whatever the extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DosDevice {
    Console,
    Null,
    Printer,
    SerialPort,
}

impl DosDevice {
    /// The device that the last part of a path names.
    pub fn named(part: &[u8]) -> Option<DosDevice> {
        let stem = part.split(|&byte| byte == b'.').next()?;
        match stem.trim_ascii_end().to_ascii_uppercase().as_slice() {
            b"CON" => Some(DosDevice::Console),
            b"NUL" => Some(DosDevice::Null),
            b"PRN" | [b'L', b'P', b'T', b'1'..=b'3'] => Some(DosDevice::Printer),
            b"AUX" | [b'C', b'O', b'M', b'1'..=b'4'] => Some(DosDevice::SerialPort),
            _ => None,
        }
    }
}

/// Splits a path into its drive and folders, which may be empty, and its last part.
pub fn split_path(path: &[u8]) -> (&[u8], &[u8]) {
    let after_drive = if path.get(1) == Some(&b':') { 2 } else { 0 };
    path.split_at(path.iter().rposition(|byte| b"/\\".contains(byte)).map_or(after_drive, |separator| separator + 1))
}

/// The name with `extension` added if it has no dot.
pub fn with_extension(name: &[u8], extension: &[u8]) -> Vec<u8> {
    let name = name.trim_ascii();
    let (_, last) = split_path(name);
    if last.contains(&b'.') { name.into() } else { [name, extension].concat() }
}

fn fields(part: &str) -> [&str; 2] {
    let (stem, extension) = part.rsplit_once('.').unwrap_or((part, ""));
    [stem, extension].map(|field| field.trim_end_matches(' '))
}

/// One part of a path without the blanks that pad its stem and extension, and without a dot that nothing follows.
pub(super) fn unpadded(part: &str) -> String {
    match fields(part) {
        // Such a name is the host's alone, as `..` and `.profile` are.
        [stem, _] if stem.trim_end_matches(['.', ' ']).is_empty() => part.into(),
        [stem, ""] => stem.into(),
        [stem, extension] => format!("{stem}.{extension}"),
    }
}

/// Whether a text fits a pattern in any letter case. `?` stands for one character or none, and `*` for the whole rest.
fn field_matches(pattern: &str, field: &str) -> bool {
    let mut characters = field.chars();
    for wanted in pattern.chars() {
        match (wanted, characters.next()) {
            ('*', _) => return true,
            ('?', _) => {}
            (_, Some(found)) if found.eq_ignore_ascii_case(&wanted) => {}
            _ => return false,
        }
    }
    characters.next().is_none()
}

/// DOS matches the stem and the extension apart. The host's hidden files never match.
pub(super) fn matches(pattern: &str, name: &str) -> bool {
    let mut pairs = fields(pattern).into_iter().zip(fields(name));
    !name.starts_with('.') && pairs.all(|(pattern, field)| field_matches(pattern, field))
}

/// Whether a pattern asks for no character in particular, as `*.*` and `????????.???` do.
pub(super) fn is_catch_all(pattern: &str) -> bool {
    let is_wild = |field: &str| matches!(field.trim_start_matches('?').chars().next(), None | Some('*'));
    fields(pattern).into_iter().all(is_wild)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_and_a_last_dot_are_no_part_of_a_name() {
        let spellings = ["A.", "A   .B  ", "A   .   ", "A B.C", "A.B.C", "..", ".", ".rc", " .X"];
        assert_eq!(spellings.map(unpadded), ["A", "A.B", "A", "A B.C", "A.B.C", "..", ".", ".rc", " .X"]);
    }

    #[test]
    fn a_device_is_named_by_the_stem_alone() {
        assert_eq!(DosDevice::named(split_path(br"C:\TMP\nul.txt").1), Some(DosDevice::Null));
        assert_eq!(DosDevice::named(split_path(b"A:CON").1), Some(DosDevice::Console));
        assert_eq!([&b"CONFIG.SYS"[..], b"X.NUL", b"COM5"].map(DosDevice::named), [None; 3]);
    }

    #[test]
    fn a_catch_all_pattern_has_no_letter_that_counts() {
        assert!(["*.*", "*", "????????.???", "?*X.*Y"].into_iter().all(is_catch_all));
        assert!(!["*.TMP", "A*.*", "?B.*"].into_iter().any(is_catch_all));
    }
}
