"""`KANLikelihood`: detectors and a sample go in, ln L comes out. `transient` is the class, and the rest its parts."""
