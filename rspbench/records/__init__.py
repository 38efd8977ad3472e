"""Plain data classes that describe one run and one finished study."""
