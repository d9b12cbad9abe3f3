"""The (2,2) fit: a training set and a recipe go in, a model file comes out."""
