"""The memory layout and the codes that the kernel shares with its caller."""

BLOCK = 256  # paths that advance together; their rows fit in the processor's first-level cache

# A block is one flat array of rows, and each path has a lane: one entry in every row. The rows
# start at constant offsets, which lets LLVM prove that they do not overlap.
(
    U,  # ln x
    V,  # ln y
    REGIME,  # -1 in an empty lane
    NEXT_JUMP,  # the time at which the regime changes
    PATH,  # the path's number
    JUMPS,  # how often its regime has changed
    PENDING,  # 1 if it has yet to cross the present step
    GAP,  # not positive once it meets the condition
    DU,  # Euler's change in ln x; scratch space between steps
    DV,
    EXPONENTIALS,  # three rows: x, y, and the lesser of x/y and y/x
) = range(0, 11 * BLOCK, BLOCK)
NOISE = EXPONENTIALS + 3 * BLOCK  # a row for each Brownian motion

# The noise is drawn, supplied by the caller, drawn and recorded, or shared by two grids.
DRAW, SUPPLIED, RECORD, COUPLED = range(4)

# Why the kernel stopped early, as bits
OVERFLOW = 1
STIFF = 2
EXHAUSTED = 4
