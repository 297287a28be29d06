"""The data, and the answer to "when will it finish?". No files and no solver."""
