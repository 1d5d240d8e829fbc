"""Takes out of a text what is not config: comments, prompts, and the router's own words. Line numbers stay."""

from __future__ import annotations

import re

from ribcast.errors import InputError
from ribcast.inputs.log_lines import is_clock_line, without_log_lines
from ribcast.model.lines import Text

UNSHOWN = "NOT-SHOWN"  # Stands for the comment that the router prints in place of a part that it hides.
EDITING_VERBS = ("set", "delete", "deactivate", "activate", "insert", "rename", "copy")
QUOTED = r'"(?:[^"\\]|\\.)*"'

# Commands that change nothing, and what the router answers to those that worked.
IDLE = re.compile(
    r"(?:conf(?:i|ig|igu|igur|igure)?(?: [a-z]+)? *$|edit(?: private| exclusive)?$|commit|sh(?:ow?)?|run|quit|annotate"
    r"|protect|unprotect|status *$|save|load (?:merge|replace|set|patch) terminal$|load complete"
    r"|(?:Entering|Exiting) configuration mode|configuration check succeeds|warning:|(?:re|node|fpc)[0-9]+: *$"
    r"|The configuration has been changed|Users currently editing|\[Type \^D at a new line|Cleared [0-9]+ conn\w+"
    r"|\S+ terminal \S+ \(pid [0-9]+\) on since|(?:private|exclusive) \[edit[^\]]*\])(?!\S)"
)

_COMMENT = re.compile(rf"({QUOTED})|(?<![^\s;{{}}])(?:/\*.*?(?:\*/|\Z)|#[^\n]*)", re.DOTALL)
_UNSHOWN = re.compile(r"/\* (?:OMITTED|ACCESS-DENIED) \*/")
_PROMPT = r"[\w.-]+@[\w.:-]+[#>] ?"
_NOISE = re.compile(rf"^[ \t]*(?:\{{[\w:-]+\}})?(?:\[edit[^\]\n]*\])?[ \t]*(?:{_PROMPT})?", re.MULTILINE)
_VERB = rf"[ \t]*(?:{'|'.join(EDITING_VERBS)}|edit|top|wildcard|rollback|replace pattern)\b(?![:-])"
_COMMAND_LINE = re.compile(rf"^{_VERB}[^\n]*(?<![;{{ ]) *$", re.MULTILINE)
_BRACE_LINE = re.compile(r"^[^\n\"]*[{};] *$", re.MULTILINE)
_HIDDEN_COMMAND = re.compile(rf"\n(?:{_VERB}|[ \t]*(?:se|del\w*|dea\w*) )")
_HIDDEN_STATEMENT = re.compile(r"[;{}] *\n")
_TYPED_EDIT = re.compile(rf"^[ \t]*{_PROMPT}{_VERB}", re.MULTILINE)
_SHOWN = re.compile(rf"^[ \t]*{_PROMPT}(?:run|sh(?:ow?)?)\b.*(?:\n(?![ \t]*{_PROMPT}).*)*(?=\n[ \t]*{_PROMPT})", re.M)
_REFUSED = re.compile(r"^[ \t]*(?:syntax error|error:|unknown command|missing argument|invalid value)", re.MULTILINE)
_CLOCK = re.compile(r"^[A-Z][a-z]{2} .{8,40}$", re.MULTILINE)


def uses_braces(text: str) -> bool:
    return not _COMMAND_LINE.search(text) and ("{" in text or bool(_BRACE_LINE.search(text)))


def without_answers(text: Text) -> Text:
    """In a pasted terminal in which edits were typed, what `show` and `run` printed is no part of the change."""
    content = without_log_lines(text.content)
    if _TYPED_EDIT.search(content):
        content = _SHOWN.sub(_blank, content)
    if refused := _REFUSED.search(content):
        cause = "shows that the router refused a command; give the commands that it is to get"
        raise InputError(cause, text.name, content.count("\n", 0, refused.start()) + 1)
    return Text(text.name, content)


def without_noise(text: Text) -> Text:
    content = _CLOCK.sub(lambda found: "" if is_clock_line(found[0]) else found[0], text.content)
    if "{" in content or "[edit" in content or "@" in content:
        content = _NOISE.sub("", content)
    return without_comments(Text(text.name, content))


def without_comments(text: Text) -> Text:
    """A comment or a quote that runs on over commands is refused, since the router would carry those out."""
    content = text.content
    if "#" not in content and "/*" not in content and '"' not in content:
        return text
    spanning: list[re.Match[str]] = []

    def blanked(found: re.Match[str]) -> str:
        if "\n" in found[0] or found[0].startswith("/*"):
            spanning.append(found)
        return found[1] or _blank(found)

    content = _COMMENT.sub(blanked, _UNSHOWN.sub(f"{UNSHOWN};", content))
    is_in_braces = bool(spanning) and uses_braces(content)
    for found in spanning:
        is_banner = found.string[max(0, found.start() - 20) : found.start()].endswith(("message ", "announcement "))
        if not is_in_braces:
            hides = bool(_HIDDEN_COMMAND.search(found[0]))
        else:
            hides = bool(found[1] and not is_banner and _HIDDEN_STATEMENT.search(found[0]))
        if hides or not (found[1] or found[0].endswith("*/")):
            cause = f"a {'quote' if found[1] else 'comment'} is not closed on its line, and hides what follows"
            raise InputError(cause, text.name, found.string.count("\n", 0, found.start()) + 1)
    return Text(text.name, content)


def _blank(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")
