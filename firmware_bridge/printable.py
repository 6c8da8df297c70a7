"""Text from a file, a device or the network, made safe to show."""


def printable(text: str) -> str:
    """Without the line breaks and escapes that could pass for something else on a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def shortened(text: str, most: int) -> str:
    """Without its middle if it is too long: a message begins with a cause and ends in a remedy."""
    kept = (most - len(" ... ")) // 2
    return text if len(text) <= most else f"{text[:kept]} ... {text[-kept:]}"
