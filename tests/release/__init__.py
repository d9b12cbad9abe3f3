"""Programs written against each release, with its answers. The first (d26eaa8) is here, the others in folders."""
