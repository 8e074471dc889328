------------------------------ MODULE Ownership -----------------------------
(* What callers see of ScopeExit, the proctors and ManagedPtr: an object    *)
(* has one owner, the caller or a guard, until it is deleted, once.         *)
EXTENDS Integers, FiniteSets

CONSTANTS Guards, Objects
VARIABLES
    holds,      \* each guard's object, or 0
    loose,      \* the objects that the caller owns
    deletions

Init == holds = [g \in Guards |-> 0] /\ loose = Objects /\ deletions = [o \in Objects |-> 0]

Held(g) == {holds[g]} \ {0}
Hold(g, o) == holds' = [holds EXCEPT ![g] = o]
Delete(some) == deletions' = [o \in Objects |-> deletions[o] + IF o \in some THEN 1 ELSE 0]

(* A proctor's reset, and with 0 its release: the old object is the caller's again. *)
Reset(g, o) == Hold(g, o) /\ loose' = (loose \ {o}) \cup Held(g) /\ UNCHANGED deletions
(* ManagedPtr's load, and with 0 any guard's disposal: the old object is deleted. *)
Load(g, o) == Hold(g, o) /\ loose' = loose \ {o} /\ Delete(Held(g))
(* A move is a swap with a new guard. *)
Swap(g, h) == holds' = [holds EXCEPT ![g] = holds[h], ![h] = holds[g]] /\ UNCHANGED <<loose, deletions>>

Next ==
    \/ \E g \in Guards, o \in loose \cup {0} : Reset(g, o) \/ Load(g, o)
    \/ \E g, h \in Guards : Swap(g, h)

Spec == Init /\ [][Next]_<<holds, loose, deletions>>

TypeOK ==
    /\ \A g \in Guards : holds[g] \in Objects \cup {0}
    /\ loose \subseteq Objects /\ \A o \in Objects : deletions[o] \in {0, 1}

OneFate ==
    \A o \in Objects :
        Cardinality({g \in Guards : holds[g] = o}) + Cardinality({o} \cap loose) + deletions[o] = 1
=============================================================================
