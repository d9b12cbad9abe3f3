"""Speed: our calls and LAL's go in, their times within one run come out, as tables in docs/."""
