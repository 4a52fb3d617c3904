"""The figures, for the report and for `adm.plot`."""
