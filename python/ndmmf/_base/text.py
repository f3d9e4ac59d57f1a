"""Users' text, made safe to show."""


def capital(text: str) -> str:
    """With a capital to start and the rest as it is, as in PCB."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """With the characters that could steer a terminal written as escapes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
