"""The formats that an EEW arrives in."""
