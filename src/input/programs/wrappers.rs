//! What LaTeX and Markdown put around a program. docs/programs.md lists all of it.

/// Ends a row of LaTeX.
pub const ROW_END: char = '¶';

/// Signs, and what they stand for.
const SIGNS: [(&str, &str); 27] = [
    ("\\\\", "¶"),
    ("{\\ }", " "),
    ("\\ ", " "),
    ("\\,", " "),
    ("\\;", " "),
    ("\\:", " "),
    ("\\(", " "),
    ("\\)", " "),
    ("\\[", " "),
    ("\\]", " "),
    ("$", " "),
    ("~", " "),
    ("\"", " "),
    ("`", " "),
    ("\t", " "),
    ("\\{", "{"),
    ("\\}", "}"),
    ("\\#", "#"),
    ("\\%", "％"),
    (":=", "="),
    ("→", "->"),
    ("≤", "<="),
    ("≥", ">="),
    ("τ", "tau"),
    ("’", "'"),
    ("⟨", "<"),
    ("⟩", ">"),
];
/// Commands with no argument, by what they stand for.
const COMMANDS: [(&str, &str); 8] = [
    ("left right quad qquad hline toprule midrule bottomrule item centering noindent small", " "),
    ("cdot times ast", "*"),
    ("to rightarrow", "->"),
    ("le leq", "<="),
    ("ge geq", ">="),
    ("tau", "tau"),
    ("langle", "<"),
    ("rangle", ">"),
];
/// Commands that set their argument in a font.
const FONTS: &str = "text textbf textit texttt emph mathrm mathbf mathit mathtt";
/// Commands that are left out with their arguments.
const STRUCTURE: &str = "begin end label caption";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// The length of the groups in brackets that `text` starts with. Only the first may hold a comma, so
/// that a program right after `\begin{center}` is not taken for an argument.
fn arguments_length(text: &str) -> usize {
    let (mut depth, mut end) = (0usize, 0);
    for (at, c) in text.char_indices() {
        match c {
            '{' | '[' => depth += 1,
            _ if depth == 0 || c == ',' && end > 0 => break,
            '}' | ']' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            end = at + 1;
        }
    }
    end
}

/// Takes the wrappers off one line, from left to right.
pub struct Unwrapper<'a> {
    line: &'a str,
    /// In an aligned environment, `&` only lines the equals signs up.
    is_aligned: bool,
    /// For each open brace, whether it is that of a font.
    braces: Vec<bool>,
}

impl<'a> Unwrapper<'a> {
    pub fn new(line: &'a str) -> Self {
        let is_aligned = ["&=", "& =", "=&", "= &"].iter().any(|sign| line.contains(sign));
        Unwrapper { line, is_aligned, braces: Vec::new() }
    }

    /// A fence, or the quotation signs and the bullet of Markdown.
    fn opening_length(&self) -> usize {
        if self.line.strip_prefix("```").is_some_and(|it| it.chars().all(char::is_alphabetic)) {
            return self.line.len();
        }
        let quoted = self.line.trim_start_matches(['>', ' ']);
        let item =
            quoted.strip_prefix(['-', '*', '•']).filter(|item| item.starts_with([' ', '\t']));
        self.line.len() - item.unwrap_or(quoted).len()
    }

    /// `**` between two values is a power, and one with spaces on both sides is nothing.
    fn is_bold_mark(&self, at: usize) -> bool {
        let (before, after) = (&self.line[..at], &self.line[at + 2..]);
        let follows_value = before.ends_with(|c: char| c.is_alphanumeric() || c == ')');
        let precedes_value = after.starts_with(|c: char| c.is_alphanumeric() || c == '(');
        !(follows_value && precedes_value || before.ends_with(' ') && after.starts_with(' '))
    }

    fn command(&mut self, rest: &str) -> Option<(usize, &'static str)> {
        let command = rest.strip_prefix('\\')?;
        let end = command.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(command.len());
        let (name, arguments) = command.split_at(end);
        if is_among(name, STRUCTURE) {
            return Some((1 + end + arguments_length(arguments), " "));
        }
        if is_among(name, FONTS) && arguments.starts_with('{') {
            self.braces.push(true);
            return Some((end + 2, ""));
        }
        let &(_, meaning) = COMMANDS.iter().find(|(names, _)| is_among(name, names))?;
        let spaces = arguments.len() - arguments.trim_start().len();
        Some((1 + end + spaces, meaning))
    }

    /// If a wrapper starts at this byte: its length, and what it stands for.
    pub fn wrapper_at(&mut self, at: usize) -> Option<(usize, &'static str)> {
        let rest = &self.line[at..];
        if at == 0 && self.opening_length() > 0 {
            return Some((self.opening_length(), " "));
        }
        if rest.starts_with(|c: char| c.is_ascii_alphanumeric() || c == ',' || c == ' ') {
            return None;
        }
        if let Some(&(sign, meaning)) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
            return Some((sign.len(), meaning));
        }
        match rest.as_bytes() {
            [b'%', ..] => Some((rest.len(), "")),
            [b'*', b'*', ..] if self.is_bold_mark(at) => Some((2, " ")),
            [b'&', ..] if self.is_aligned => Some((1, " ")),
            [b'{', ..] => {
                self.braces.push(false);
                None
            }
            [b'}', ..] => (self.braces.pop() == Some(true)).then_some((1, "")),
            _ => self.command(rest),
        }
    }
}
