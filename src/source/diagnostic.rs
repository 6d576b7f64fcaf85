//! Error messages with an excerpt of the program.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{Source, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// The original's wording, where it has one.
    pub message: String,
    pub span: Span,
    /// What the wording leaves out.
    pub note: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: Span) -> Diagnostic {
        Diagnostic { message: message.into(), span, note: None }
    }

    pub fn with_note(self, note: impl Into<String>) -> Diagnostic {
        Diagnostic { note: Some(note.into()), ..self }
    }

    /// The message on the first line; then the file, line and excerpt.
    pub fn render(&self, source: &Source) -> String {
        self.render_as(Level::ERROR, source)
    }

    pub fn render_warning(&self, source: &Source) -> String {
        self.render_as(Level::WARNING, source)
    }

    fn render_as(&self, level: Level<'static>, source: &Source) -> String {
        let file = source.file_at(self.span);
        let text = &file.text;
        let start = text.floor_char_boundary((self.span.start - file.start) as usize);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = text.ceil_char_boundary((self.span.end - file.start) as usize).clamp(start, line_end);

        let path = file.path.to_string_lossy();
        let snippet = Snippet::source(&text[line_start..line_end])
            .line_start(source.line(self.span))
            .path(&*path)
            .annotation(AnnotationKind::Primary.span(start - line_start..end - line_start));
        let notes = self.note.iter().map(|note| Level::NOTE.message(note));
        Renderer::plain().render(&[level.primary_title(&self.message).element(snippet).elements(notes)])
    }
}
