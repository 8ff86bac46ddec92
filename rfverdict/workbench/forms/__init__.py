"""Forms for the TOML files. They come from the files' own schemas, so every key has a field."""
