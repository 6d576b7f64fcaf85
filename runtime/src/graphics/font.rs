//! Characters as pixels.
//!
//! The characters of page 437 have the PC's own shapes. The letters of the other pages come from the X11 fixed fonts, and
//! any other character is an empty frame.

use embedded_graphics::image::GetPixel;
use embedded_graphics::mono_font::{MonoFont, iso_8859_1, iso_8859_2, iso_8859_5, iso_8859_7, iso_8859_9, iso_8859_13};
use embedded_graphics::prelude::{OriginDimensions, Point};
use ibm437::{IBM437_8X8_BOLD_DATA, IBM437_9X14_REGULAR_DATA, char_offset_impl};

pub const WIDTH: usize = 8;
const GLYPHS_ACROSS: usize = 16;

/// The X11 fonts by alphabet: one for cells that are 8 pixels high, and one for taller cells.
const ALPHABETS: [[&MonoFont; 2]; 6] = [
    [&iso_8859_1::FONT_5X8, &iso_8859_1::FONT_8X13_BOLD],
    [&iso_8859_2::FONT_5X8, &iso_8859_2::FONT_8X13_BOLD],
    [&iso_8859_5::FONT_5X8, &iso_8859_5::FONT_8X13_BOLD],
    [&iso_8859_7::FONT_5X8, &iso_8859_7::FONT_8X13_BOLD],
    [&iso_8859_9::FONT_5X8, &iso_8859_9::FONT_8X13_BOLD],
    [&iso_8859_13::FONT_5X8, &iso_8859_13::FONT_8X13_BOLD],
];

/// One row of a character that is 8, 14 or 16 pixels high. The high bit is on the left.
pub fn row(character: char, height: usize, y: usize) -> u8 {
    // At this size a dash or a single guillemet cannot be told from its ASCII counterpart.
    let character = match character {
        '–' | '‐' => '-',
        '—' => '─',
        '‹' => '<',
        '›' => '>',
        '‚' => ',',
        _ => character,
    };
    let frame = || match y * 8 / height {
        1 | 6 => 0x7E,
        2..6 => 0x42,
        _ => 0,
    };
    pc_row(character, height, y).or_else(|| fixed_row(character, height, y)).unwrap_or_else(frame)
}

fn pc_row(character: char, height: usize, y: usize) -> Option<u8> {
    let glyph =
        Some(char_offset_impl(character)).filter(|&glyph| glyph != char_offset_impl('?') || character == '?')?;
    let (sheet, width, rows) =
        if height == 8 { (IBM437_8X8_BOLD_DATA, 8, 8) } else { (IBM437_9X14_REGULAR_DATA, 9, 14) };
    // The tallest is the middle one with a row at each end, in which only lines and shades go on.
    let y = match (height, y, character) {
        (16, 0, '─'..='▓') => 1,
        (16, 15, '─'..='▓') => 12,
        (16, 0 | 15, _) => return Some(0),
        (16, ..) => y - 1,
        _ => y,
    };
    let bit = ((glyph / GLYPHS_ACROSS * rows + y) * GLYPHS_ACROSS + glyph % GLYPHS_ACROSS) * width;
    let pair = u16::from_be_bytes([sheet[bit / 8], sheet.get(bit / 8 + 1).copied().unwrap_or(0)]);
    Some((pair << (bit % 8) >> 8) as u8)
}

fn fixed_row(character: char, height: usize, y: usize) -> Option<u8> {
    let mut fonts = ALPHABETS.iter().map(|sizes| sizes[usize::from(height > 8)]);
    let font = fonts.find(|font| font.glyph_mapping.index(character) != font.glyph_mapping.index('?'))?;
    let (glyph, size) = (font.glyph_mapping.index(character) as u32, font.character_size);
    // The base line is that of the PC's letters.
    let Some(y) = (y as u32).checked_sub(u32::from(height == 16)).filter(|&y| y < size.height) else { return Some(0) };
    let across = font.image.size().width / size.width;
    let corner = Point::new((glyph % across * size.width) as i32, (glyph / across * size.height + y) as i32);
    let is_set = |x: u32| font.image.pixel(corner + Point::new(x as i32, 0)).is_some_and(|colour| colour.is_on());
    let margin = (WIDTH as u32 - size.width) / 2;
    Some((0..size.width).filter(|&x| is_set(x)).fold(0, |bits, x| bits | 0x80 >> (margin + x)))
}

/// Draws at the start of `pixels`, whose rows are `stride` apart, with a background and a foreground.
pub fn draw(pixels: &mut [u8], stride: usize, character: char, height: usize, colours: [u8; 2]) {
    for (y, line) in pixels.chunks_mut(stride).take(height).enumerate() {
        let bits = row(character, height, y);
        line[..WIDTH].iter_mut().zip(0..).for_each(|(pixel, x)| *pixel = colours[usize::from(bits >> (7 - x) & 1)]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Page;

    fn shape(character: char, height: usize) -> Vec<u8> {
        (0..height).map(|y| row(character, height, y)).collect()
    }

    #[test]
    fn the_characters_of_the_pc_are_all_there_and_blocks_fill_their_cell() {
        for height in [8, 14, 16] {
            assert!((0..=255).all(|code| pc_row(Page::IBM_PC.glyph(code), height, 0).is_some()));
            let is_question_mark = |&code: &u8| shape(Page::IBM_PC.glyph(code), height) == shape('?', height);
            assert_eq!((0..=255).filter(is_question_mark).collect::<Vec<_>>(), [b'?']);
            assert_eq!([shape(' ', height), shape('█', height)], [vec![0; height], vec![255; height]]);
        }
    }

    #[test]
    fn the_letters_of_the_dos_pages_have_shapes() {
        for page in [850, 852, 857, 858, 866, 737, 775].map(|number| Page::numbered(number).unwrap()) {
            for letter in (128..=255)
                .map(|code| page.character(code))
                .filter(|glyph| glyph.is_lowercase() || glyph.is_uppercase())
            {
                for height in [8, 14, 16] {
                    let lacking = ['?', ' ', '語'].map(|other| shape(other, height));
                    assert!(!lacking.contains(&shape(letter, height)), "{letter} at {height}");
                }
            }
        }
    }
}
