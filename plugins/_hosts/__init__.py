"""What all adapters share: a host's options, mode arrays and numbers go in, the model's arguments come out."""
