//! What LaTeX and Markdown put around a program. It turns into spaces, so that columns stay.

/// Delimiters of formulas, spacing, and quotation marks.
const SPACING: [&str; 16] = [
    "{\\ }", "\\ ", "\\,", "\\;", "\\:", "\\!", "\\(", "\\)", "\\[", "\\]", "$", "~", "\"", "`",
    "\t", "//",
];
/// Commands that only lay things out.
const LAYOUT: &str = "left right big Big bigl bigr quad qquad hline toprule midrule bottomrule \
    item newline centering noindent displaystyle nonumber notag par small";
/// Commands that set their argument in a font.
const FONTS: &str = "text textbf textit texttt textrm emph mathrm mathbf mathit mathtt mbox boxed \
    operatorname";
/// Commands whose arguments are names and widths.
const STRUCTURE: &str = "begin end label tag cline vspace hspace documentclass usepackage";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}

/// The length of the groups in brackets that `text` starts with, up to one that has a comma.
fn arguments_length(text: &str) -> usize {
    let (mut depth, mut end) = (0usize, 0);
    for (at, c) in text.char_indices() {
        match c {
            '{' | '[' => depth += 1,
            _ if depth == 0 || c == ',' || c == '\\' => break,
            '}' | ']' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            end = at + 1;
        }
    }
    end
}

/// The length of the quotation signs and the bullet that a line of Markdown starts with.
fn bullet_length(line: &str) -> usize {
    let quoted = line.trim_start_matches(['>', ' ']);
    let item =
        quoted.strip_prefix(['-', '*', '+', '•']).filter(|item| item.starts_with([' ', '\t']));
    line.len() - item.unwrap_or(quoted).len()
}

/// `**` is a power between two values, and elsewhere it marks bold text.
fn is_bold_mark(before: &str, after: &str, is_bold: bool) -> bool {
    let ends_value = before.trim_end().ends_with(|c: char| c.is_alphanumeric() || ")!".contains(c));
    let starts_value = after.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '(');
    let is_one_sided = before.ends_with(' ') != after.starts_with(' ');
    !ends_value || !starts_value || is_one_sided || (is_bold && before.ends_with(' '))
}

pub fn unwrapped(line: &str) -> String {
    // This is how LaTeX writes a comma between digits.
    let line = &line.replace("{,}", "  ,");
    let mut plain = String::with_capacity(line.len());
    // In an aligned environment, `&` only lines the equals signs up.
    let is_aligned = ["&=", "& =", "=&", "= &", "&:="].iter().any(|sign| line.contains(sign));
    let is_fence = line.starts_with("```") && line[3..].chars().all(char::is_alphabetic);
    // For each open brace, whether it is that of a font.
    let (mut braces, mut is_bold) = (Vec::new(), false);
    let (mut at, mut blank) = (0, if is_fence { line.len() } else { bullet_length(line) });
    loop {
        plain.extend(line[at..at + blank].chars().map(|_| ' '));
        at += blank;
        let rest = &line[at..];
        let Some(first) = rest.chars().next().filter(|&first| first != '%') else { return plain };
        let command = rest.strip_prefix('\\').unwrap_or_default();
        let (name, arguments) = command
            .split_at(command.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(command.len()));
        let spacing = SPACING.iter().find(|own| rest.starts_with(*own)).map_or(0, |own| own.len());
        blank = match first {
            _ if spacing > 0 => spacing,
            '\\' if is_among(name, LAYOUT) => 1 + name.len(),
            '\\' if is_among(name, STRUCTURE) => 1 + name.len() + arguments_length(arguments),
            '\\' if is_among(name, FONTS) && arguments.starts_with('{') => {
                braces.push(true);
                2 + name.len()
            }
            '*' if rest.starts_with("**") && is_bold_mark(&plain, &rest[2..], is_bold) => {
                is_bold = !is_bold;
                2
            }
            '&' if is_aligned => 1,
            '}' if braces.pop() == Some(true) => 1,
            _ => {
                braces.extend((first == '{').then_some(false));
                // What a backslash escapes is no wrapper.
                let escaped = command.chars().next().filter(|c| !c.is_alphabetic());
                let length = first.len_utf8() + escaped.map_or(0, char::len_utf8);
                plain += &rest[..length];
                at += length;
                0
            }
        };
    }
}
