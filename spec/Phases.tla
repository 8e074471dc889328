------------------------------- MODULE Phases -------------------------------
(* What callers see of a barrier: a phase is filled by exactly as many      *)
(* arrivals as there are parties, each filled phase ends once and in order, *)
(* and a wait succeeds only after its phase has ended.                      *)
EXTENDS Integers

CONSTANT Parties
VARIABLES
    parties, arrived,
    filled,     \* how many phases have had all their arrivals
    ended,      \* how many have had their callback too
    passed      \* one more than the latest phase for which a wait has succeeded

Init == parties = Parties /\ arrived = 0 /\ filled = 0 /\ ended = 0 /\ passed = 0

Count(arriving, dropping) ==
    /\ arrived + arriving + dropping <= parties
    /\ parties' = parties - dropping
    /\ IF arrived + arriving = parties'
       THEN arrived' = 0 /\ filled' = filled + 1 /\ ended' \in {ended, ended + 1}
       ELSE arrived' = arrived + arriving /\ UNCHANGED <<filled, ended>>
    /\ UNCHANGED passed

Withdraw == arrived > 0 /\ arrived' = arrived - 1 /\ UNCHANGED <<parties, filled, ended, passed>>
End      == ended < filled /\ ended' = ended + 1 /\ UNCHANGED <<parties, arrived, filled, passed>>
Pass     == passed' \in passed..ended /\ UNCHANGED <<parties, arrived, filled, ended>>

Next == Count(0, 1) \/ (\E n \in 1..Parties : Count(n, 0)) \/ Withdraw \/ End \/ Pass

Spec == Init /\ [][Next]_<<parties, arrived, filled, ended, passed>>
=============================================================================
