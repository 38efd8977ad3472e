"""Users' files: decoding text, validating documents and writing tables."""
