"""Tables, as text, sheets or data frames: proofs in long or ragged form, and tables of events."""
