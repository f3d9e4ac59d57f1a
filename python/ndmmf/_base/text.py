"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """With the characters that could steer a terminal written as escapes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
