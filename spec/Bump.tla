-------------------------------- MODULE Bump --------------------------------
(* What callers see of an arena's buffer: each block starts at the first    *)
(* aligned address after the last, and all end together. A request that     *)
(* does not fit goes elsewhere and changes nothing here.                    *)
EXTENDS Integers

CONSTANTS First, Size, Sizes, Alignments
VARIABLES cursor, blocks    \* <<address, size, alignment>> for each block

Init == cursor = First /\ blocks = {}

Allocate(size, alignment) ==
    LET address == ((cursor + alignment - 1) \div alignment) * alignment IN
    /\ address + size <= First + Size
    /\ cursor' = address + size
    /\ blocks' = blocks \cup {<<address, size, alignment>>}

Rewind == cursor' = First /\ blocks' = {}

Next == Rewind \/ \E size \in Sizes, alignment \in Alignments : Allocate(size, alignment)

Spec == Init /\ [][Next]_<<cursor, blocks>>

Aligned == \A b \in blocks : b[1] % b[3] = 0
Inside  == \A b \in blocks : b[1] >= First /\ b[1] + b[2] <= First + Size
Apart   == \A a, b \in blocks : a = b \/ a[1] + a[2] <= b[1] \/ b[1] + b[2] <= a[1]
=============================================================================
