----------------------------- MODULE Allocation -----------------------------
(* What callers see of an allocator: a new block overlaps no live block,    *)
(* and a block stays where it is until it is freed.                         *)
EXTENDS Integers

CONSTANT Limit
VARIABLE live       \* <<address, size>> for each block

Units(block) == block[1] .. block[1] + block[2] - 1

Init == live = {}

Allocate(block) ==
    /\ Units(block) \subseteq 0 .. Limit - 1
    /\ \A other \in live : Units(other) \cap Units(block) = {}
    /\ live' = live \cup {block}

Free(block) == live' = live \ {block}

Next ==
    \/ \E address \in 0 .. Limit - 1, size \in 1 .. Limit : Allocate(<<address, size>>)
    \/ \E block \in live : Free(block)

Spec == Init /\ [][Next]_live
=============================================================================
