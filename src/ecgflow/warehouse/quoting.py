"""Names and text inside SQL, for the statements that take no parameters."""


def quote_name(name: str) -> str:
    """As an identifier."""
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    """As a string literal."""
    return "'" + text.replace("'", "''") + "'"
