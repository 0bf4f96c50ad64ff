"""Guess where a foreign file's table is, and what its rows and columns mean.

A guess is a plain value. It leaves every cell that it does not use to the audit, and it builds
neither a design nor a record. A new guess needs a real file that calls for it.

`finder` finds the table in every layout. For designs, `layouts` chooses between `matrices` and
`lists`. For results, `exports` and `grids` find the columns, `verdicts` says what each line means,
and `pool_column` says whose result it is.
"""
