"""One run and one finished study, as plain data."""
