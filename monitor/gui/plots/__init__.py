"""The traces, drawn with pyqtgraph, and the scales and time axis around them."""
