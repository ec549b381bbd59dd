"""What a display knows of the aftermath: the sheets that translators send, and the notices that follow."""
