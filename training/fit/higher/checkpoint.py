"""The file in which a fit of the higher modes keeps its progress. docs/formats.md describes it."""

from kan_approximant._files.archive import Format

from ..checkpoints import MAX_BYTES

MODE_CHECKPOINT_FORMAT = Format("kan22-mode-checkpoint", version=1, max_bytes=MAX_BYTES)
