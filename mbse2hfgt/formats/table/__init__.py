"""Tables in CSV, TSV and XLSX: tasks, and the data and schedules that go with a model."""
