"""The workbook of record: its `format`, the `seal` that shows damage, `writing` and `reading`."""
