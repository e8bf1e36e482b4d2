"""What the assembler and the machine agree on: operations, registers, and a program's header."""

# An instruction is an operation, the register that it writes, and three that it may read.
FIELDS = 5
MULTIPLY, MULTIPLY_ADD, MULTIPLY_SUBTRACT, ADD, SUBTRACT, TRIPLE_PRODUCT, DIVIDE = range(7)
MINIMUM, MAXIMUM, EXP, COPY, AT_LEAST, SELECT, SQRT, LOG, SIN, COS, POWER = range(7, 18)
SEARCH, LOOKUP, GATHER = range(18, 21)

# The first registers. The inputs follow them, then the literals, then blocks of states.
TIME, NOW, UNTIL, LAG, POSSIBLE, STEP, DUE = range(7)
LENGTH, REACH, STRIDE, FULL_STRIDE, ERROR, SHARE, ALIVE, SOLVED, NEXT_DAY, INPUTS = range(7, 17)
# The blocks: where slopes are wanted, the last accepted state, what outputs see, and 7 slopes.
TRIAL, ACCEPTED, SEEN, SLOPES = range(4)
STAGES = 7
BLOCKS = SLOPES + STAGES

# The routines. Each stage of a step has its own copy of the slopes' routine.
BEGIN, PIECE, OBSERVE, SLOPE = range(4)
ROUTINES = SLOPE + STAGES

# A program is one array: this header, then the sections whose edges end the header.
FAILURES, FAILED_DAY, FAILED_BY, REGISTERS, FIRST_STATE, STATES, ACTING = range(7)
FIRST_STEP, TOLERANCE, LONGEST, MOST_STEPS, KINKS, EDGES = range(7, 13)
WORDS, LITERALS, TABLE, DAYS, LOGGED, SCALE, WANTED, SECTIONS = range(8)
HEADER = EDGES + SECTIONS + 1
# `WORDS` holds integers: the edges of these parts, then the routines, then the lists.
OUTPUTS, CLOSING, WATCHED, PARTS = range(ROUTINES, ROUTINES + 4)

IMPOSSIBLE, DIVERGED, STIFF = 1, 2, 3
