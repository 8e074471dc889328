------------------------------- MODULE Mapping ------------------------------
(* What the caller of pool.map sees. Each item runs at most once. The loop   *)
(* ends at an item that has failed, or behind the last one, and only after   *)
(* it has been given the results of all items before that place.             *)
EXTENDS Integers
CONSTANTS NumItems, Ordered
VARIABLES
    runs,   \* how often each item's function has been called
    given,  \* the items whose result the loop has had
    end     \* 0, or the place at which the loop has ended

Items == 1..NumItems

Init == runs = [i \in Items |-> 0] /\ given = {} /\ end = 0

Run(i) == runs[i] = 0 /\ runs' = [runs EXCEPT ![i] = 1] /\ UNCHANGED <<given, end>>

Give(i) ==
    /\ end = 0 /\ runs[i] = 1 /\ i \notin given
    /\ Ordered => given = 1..(i - 1)
    /\ given' = given \cup {i} /\ UNCHANGED <<runs, end>>

End(i) ==
    /\ end = 0 /\ 1..(i - 1) \subseteq given /\ i \notin given
    /\ end' = i /\ UNCHANGED <<runs, given>>

Next == (\E i \in Items : Run(i) \/ Give(i)) \/ \E i \in 1..(NumItems + 1) : End(i)

Spec == Init /\ [][Next]_<<runs, given, end>>
=============================================================================
