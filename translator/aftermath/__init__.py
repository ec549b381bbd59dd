"""After-quake products: their ways in, the worker that decodes them, and their way to the displays."""
