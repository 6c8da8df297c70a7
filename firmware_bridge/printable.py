"""Text from a file, a device or the network, made safe to show."""


def printable(text: str) -> str:
    """Without the line breaks and escapes that could pass for something else on a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
