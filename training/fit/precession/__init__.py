"""The precessing fit: training sets and a model with higher modes go in, that model with its precessing part comes out.

`lessons` holds the records beside the aligned model, and `comparison` turns them into a model's frame. `scene` says
how each term would change what is left, `regression` solves for it, and `fitting` goes round until the frame settles.
Each stage takes the records from `batches`, a few at a time.
"""
