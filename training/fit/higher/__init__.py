"""The higher modes' fit: a training set and a (2,2) model go in, the model with its modes comes out."""
