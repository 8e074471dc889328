------------------------------ MODULE BlockFeed -----------------------------
(* BlockFeed of src/hash/algorithm.ts, which belongs to one thread. A byte  *)
(* is its position in the message.                                          *)
EXTENDS Integers, Sequences

CONSTANTS MaxLength, BlockSize, Bug
VARIABLES absorbed, tail

Length == Len(absorbed) + Len(tail)

Init == absorbed = <<>> /\ tail = <<>>

Update(count) ==
    LET bytes == [i \in 1..count |-> Length + i]
        from == IF tail = <<>> THEN 0 ELSE BlockSize - Len(tail)
        to == IF Bug = "eager" THEN count - ((count - from) % BlockSize)
              ELSE count - 1 - ((count - 1 - from) % BlockSize)
        waiting == IF Bug = "dropTail" THEN <<>> ELSE tail
    IN IF Len(tail) + count <= BlockSize
       THEN tail' = tail \o bytes /\ UNCHANGED absorbed
       ELSE absorbed' = absorbed \o waiting \o SubSeq(bytes, 1, to) /\ tail' = SubSeq(bytes, to + 1, count)

Next == \E count \in 0..(MaxLength - Length) : Update(count)
Spec == Init /\ [][Next]_<<absorbed, tail>>

(* The state, and so the hash, is a function of the message. *)
SplitIsForgotten ==
    /\ absorbed \o tail = [i \in 1..Length |-> i]
    /\ Len(tail) = IF Length = 0 THEN 0 ELSE ((Length - 1) % BlockSize) + 1
=============================================================================
