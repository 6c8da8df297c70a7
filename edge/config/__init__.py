"""The TOML configuration: a module per group of sections, `schema` for the whole."""
