"""Tables and text from PDF, Word and pasted text. Each reader gives `parts`, which `as_sheets` makes into sheets."""
