"""CSV and TSV: proofs in long or ragged form, and tables of events."""
