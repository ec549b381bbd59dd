"""JMA formats, ground-motion models and travel times. Opens no socket and reads no clock."""
