------------------------------- MODULE Lending ------------------------------
(* What callers see of a pool of objects: an object is lent only while it   *)
(* is clean and has no references, and is cleaned only after the last one.  *)
EXTENDS Integers

CONSTANTS Objects, MaxReferences
VARIABLES
    references,
    clean       \* the objects that have been created or reset since they were last lent

lendingVars == <<references, clean>>

Init == references = [o \in Objects |-> 0] /\ clean = {}

Count(o, change) == references' = [references EXCEPT ![o] = @ + change]

Clean(o)   == references[o] = 0 /\ o \notin clean /\ clean' = clean \cup {o} /\ UNCHANGED references
Get(o)     == o \in clean /\ Count(o, 1) /\ clean' = clean \ {o}
Retain(o)  == references[o] \in 1 .. MaxReferences - 1 /\ Count(o, 1) /\ UNCHANGED clean
Release(o) == references[o] > 0 /\ Count(o, -1) /\ UNCHANGED clean

Next == \E o \in Objects : Clean(o) \/ Get(o) \/ Retain(o) \/ Release(o)

Spec == Init /\ [][Next]_lendingVars

OnlyUnusedAreClean == \A o \in clean : references[o] = 0
=============================================================================
