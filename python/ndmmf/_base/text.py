"""Users' text, made safe to show."""


def capital(text: str) -> str:
    """Capitalise the first letter, and leave the others as they are, so that PCB keeps its capitals."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Return the text with the characters that could steer a terminal written as escapes."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quoted(text: str) -> str:
    """Return the text in double quotes, in a form that Python and shells read back."""
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'
