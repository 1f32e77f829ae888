"""The two kinds of failure data, the bundled sets and the file reader."""
