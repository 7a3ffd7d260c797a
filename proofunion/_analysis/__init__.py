"""Questions beyond the value: what the shortcuts get wrong, and which premise matters."""
