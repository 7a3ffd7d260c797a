"""Tables of proofs and of events, read by the rules of docs/tables.md.

A source (`grids`, `frames`, `workbook`) gives cells. `body` finds the header and takes the columns apart, and
`headings` gives each a role. Then `proofs` reads one of two shapes, `long_form` or `proof_rows`.
"""
