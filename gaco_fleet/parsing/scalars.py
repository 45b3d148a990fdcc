"""Text that remembers how it was written, for input whose types must be given back unchanged."""


class JsonNumber(str):
    """A number in JSON. Any other text from JSON was a string."""

    __slots__ = ()


class QuotedYaml(str):
    """A YAML scalar in quotes or in a block, which is text whatever it looks like."""

    __slots__ = ()
