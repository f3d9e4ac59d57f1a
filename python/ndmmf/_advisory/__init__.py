"""From a table of meals to an agency's advisory. The cycle is described in docs/advisory.md.

`record` is the value that an advisory is, and `schedules` holds meals as steps along the length of a fish.
`propose` makes a record from models and the advice in force, `decisions` says what is published, and
`lookup` finds the published meals of given fish. The `workbook` folder writes a record and reads it back.
"""
