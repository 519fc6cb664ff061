"""The parts of the report. Each module here holds one `Section`, and is found unaided."""
