"""The memory layout and the codes that the kernel shares with its caller."""

BLOCK = 256  # paths that advance together
LANES = 8  # loops run over a multiple of this, since a scalar remainder costs as much as whole vectors

# Offsets into a block's one flat array. Constant offsets let LLVM prove that the rows do not overlap.
U, V, REGIME, NEXT_JUMP, PATH, PEAK_PACE, PENDING, GAP, DU, DV, EXPONENTIALS = (row * BLOCK for row in range(11))
NOISE = EXPONENTIALS + 3 * BLOCK

FINE, STOPPED, OVERFLOW, STIFF, CANCELLED = range(5)
MAX_LOGARITHM = 700.0
MAX_PIECES = 2_000_000
