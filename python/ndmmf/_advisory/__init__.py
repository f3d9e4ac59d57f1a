"""The advisory of record: the advice in force, proposals, decisions and the workbook."""
