"""Result files, pictures, tables, exports and the report."""
