"""The kinds of classifier that a recipe can name, each with its ONNX graph."""
