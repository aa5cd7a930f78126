"""Files in and out: the instance schema, TOML, tables, workbooks and plan files."""
