"""Problem to rows: stencil weights, ghost elimination and theta weighting."""
