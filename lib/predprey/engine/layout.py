"""The memory layout and the codes that the kernel shares with its caller."""

BLOCK = 256  # paths that advance together
LANES = (
    8  # loops run over a multiple of this, since a scalar remainder costs as much as whole vectors
)

# Offsets into a block's one flat array. Constant offsets let LLVM prove that the rows do not overlap.
U, V, REGIME, NEXT_JUMP, PATH, JUMPS, PENDING, GAP, DU, DV, EXPONENTIALS = (
    row * BLOCK for row in range(11)
)
NOISE = EXPONENTIALS + 3 * BLOCK

DRAW, SUPPLIED, RECORD, COUPLED = range(4)  # where the noise comes from
FINE, OVERFLOW, STIFF, EXHAUSTED = 0, 1, 2, 4
MAX_LOGARITHM = 700.0
MAX_PIECES = 2_000_000
# A species that falls by this many e-folds in the time of one step is extinct. Under demographic noise, its chance of
# climbing back is about the reciprocal.
COLLAPSE = 1e6
