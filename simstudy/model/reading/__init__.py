"""Any file or object to one table: formats, encodings, numerals and ids."""
