//! Globs over whole paths, with `**`. `glob::Pattern` has neither escapes nor braces, and can take exponential time.

use crate::util::limits;

/// Whose rules a glob follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum GlobSyntax {
    /// `**` crosses directories only as a whole component, and `[[:alpha:]]` is a class.
    Components,
    /// `**` always does, and there are `{a,b}` and `{1..9}`.
    Braces,
}

enum Token {
    Plain(char),
    /// One character that is in these ranges, or with the flag one that isn't.
    Class(bool, Vec<(char, char)>),
    /// Any characters, `/` too if the flag is set.
    Run(bool),
    /// Nothing, or anything that ends in `/`.
    Directories,
    Either(Vec<Vec<Token>>),
    Number(i64, i64),
}

pub(crate) struct Wildcard(Vec<Token>);

const CLASSES: [(&str, &str); 10] = [
    ("alnum", "09AZaz"),
    ("alpha", "AZaz"),
    ("blank", "  \t\t"),
    ("digit", "09"),
    ("graph", "!~"),
    ("lower", "az"),
    ("punct", "!/:@[`{~"),
    ("space", "  \t\r"),
    ("upper", "AZ"),
    ("xdigit", "09AFaf"),
];

impl Wildcard {
    /// `None` if it is malformed, and so matches nothing.
    pub(crate) fn parse(pattern: &str, dialect: GlobSyntax) -> Option<Self> {
        // Looking for each bracket's partner takes quadratic time.
        let pattern: Vec<char> =
            Some(pattern).filter(|pattern| pattern.len() <= 4096)?.chars().collect();
        tokens(&pattern, dialect, 0).map(Self)
    }

    pub(crate) fn matches(&self, text: &str, ignores_case: bool) -> bool {
        let text: Vec<char> = text.chars().collect();
        let start = (0..=text.len()).map(|at| at == 0).collect();
        ends(&self.0, &text, start, ignores_case)[text.len()]
    }
}

fn tokens(pattern: &[char], dialect: GlobSyntax, depth: usize) -> Option<Vec<Token>> {
    let mut found = Vec::new();
    let mut at = 0;
    let has_braces = dialect == GlobSyntax::Braces;
    while let Some(&c) = pattern.get(at) {
        let rest = &pattern[at..];
        let (token, length) = match c {
            '\\' => (Token::Plain(rest.get(1).copied().or(has_braces.then_some(c))?), 2),
            '?' => (Token::Class(true, vec![('/', '/')]), 1),
            '*' => {
                let stars = rest.iter().take_while(|&&c| c == '*').count();
                let is_first =
                    stars > 1 && (at == 0 && depth == 0 || at > 0 && pattern[at - 1] == '/');
                match rest.get(stars) {
                    Some('/') if is_first => (Token::Directories, stars + 1),
                    next => (
                        Token::Run(stars > 1 && (has_braces || (is_first && next.is_none()))),
                        stars,
                    ),
                }
            }
            '[' => class(rest, dialect).or(has_braces.then_some((Token::Plain(c), 1)))?,
            '{' if has_braces && depth < limits::NESTING => {
                braces(rest, depth).unwrap_or((Token::Plain(c), 1))
            }
            _ => (Token::Plain(c), 1),
        };
        found.push(token);
        at += length;
    }
    Some(found)
}

fn class(pattern: &[char], dialect: GlobSyntax) -> Option<(Token, usize)> {
    let is_negated = matches!((pattern.get(1)?, dialect), ('!', _) | ('^', GlobSyntax::Components));
    let mut ranges = Vec::new();
    let mut at = 1 + usize::from(is_negated);
    let member = |at: &mut usize| {
        *at += 1 + usize::from(*pattern.get(*at)? == '\\');
        pattern.get(*at - 1).copied().filter(|&c| c != '/' || dialect == GlobSyntax::Components)
    };
    while *pattern.get(at)? != ']' || ranges.is_empty() {
        let named = |(name, _): &&(&str, &str)| {
            pattern[at..].iter().copied().take(name.len() + 4).eq(format!("[:{name}:]").chars())
        };
        if let Some((name, ends)) = CLASSES.iter().find(named)
            && dialect == GlobSyntax::Components
        {
            ranges.extend(
                ends.as_bytes().chunks(2).map(|ends| (char::from(ends[0]), char::from(ends[1]))),
            );
            at += name.len() + 4;
            continue;
        }
        let low = member(&mut at)?;
        let is_range = pattern.get(at) == Some(&'-') && pattern.get(at + 1) != Some(&']');
        at += usize::from(is_range);
        ranges.push((low, if is_range { member(&mut at)?.max(low) } else { low }));
    }
    ranges.extend((dialect == GlobSyntax::Components).then_some(('/', '/')));
    Some((Token::Class(is_negated, ranges), at + 1))
}

/// Braces with neither a comma nor a range in them are text.
fn braces(pattern: &[char], depth: usize) -> Option<(Token, usize)> {
    let mut cuts = vec![0];
    let mut open = 1;
    let mut at = 0;
    while open > 0 {
        at += 1;
        match pattern.get(at)? {
            '\\' => at += 1,
            '{' => open += 1,
            '}' => open -= 1,
            ',' if open == 1 => cuts.push(at),
            _ => {}
        }
    }
    cuts.push(at);
    if cuts.len() == 2 {
        let inside: String = pattern[1..at].iter().collect();
        let (low, high) = inside.split_once("..")?;
        return Some((Token::Number(low.parse().ok()?, high.parse().ok()?), at + 1));
    }
    let options = cuts
        .windows(2)
        .map(|ends| tokens(&pattern[ends[0] + 1..ends[1]], GlobSyntax::Braces, depth + 1));
    Some((Token::Either(options.collect::<Option<_>>()?), at + 1))
}

/// For each position in `text`, whether `tokens` can end there if they start at one of `starts`.
fn ends(tokens: &[Token], text: &[char], starts: Vec<bool>, ignores_case: bool) -> Vec<bool> {
    tokens.iter().fold(starts, |starts, token| {
        let mut reached = vec![false; starts.len()];
        let mut is_open = false;
        for at in 0..starts.len() {
            let forms = text.get(at).map(|&c| {
                if ignores_case { [c.to_ascii_lowercase(), c.to_ascii_uppercase()] } else { [c; 2] }
            });
            match (token, forms) {
                (Token::Run(crosses), _) => {
                    is_open = starts[at] || (is_open && (*crosses || text[at - 1] != '/'));
                    reached[at] = is_open;
                }
                (Token::Directories, _) => {
                    reached[at] = starts[at] || (is_open && text[at - 1] == '/');
                    is_open |= starts[at];
                }
                (Token::Plain(own), Some(forms)) => {
                    reached[at + 1] = starts[at] && forms.contains(own)
                }
                (Token::Class(is_negated, ranges), Some(forms))
                    if starts[at] && (forms[0] != '/' || *is_negated) =>
                {
                    reached[at + 1] = forms
                        .iter()
                        .any(|c| ranges.iter().any(|(low, high)| (low..=high).contains(&c)))
                        != *is_negated;
                }
                (Token::Number(low, high), _) if starts[at] => {
                    for end in at + 1..starts.len().min(at + 21) {
                        let digits: String = text[at..end].iter().collect();
                        reached[end] |= digits.parse().is_ok_and(|number: i64| {
                            (low..=high).contains(&&number) && number.to_string() == digits
                        });
                    }
                }
                _ => {}
            }
        }
        if let Token::Either(options) = token {
            for option in options {
                reached
                    .iter_mut()
                    .zip(ends(option, text, starts.clone(), ignores_case))
                    .for_each(|(any, own)| *any |= own);
            }
        }
        reached
    })
}
