"""Read files that gtlib did not write. This folder is frozen: see docs/development.md.

1. `guess` says where the table is and what its columns mean. It builds nothing.
2. `audit` looks at every cell that the guess did not use, and refuses the file if one is evidence.
3. `design`, `results` and `matching` build the record.
"""
