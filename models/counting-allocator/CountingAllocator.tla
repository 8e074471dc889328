-------------------------- MODULE CountingAllocator -------------------------
(* src/memory/protocols/counting-allocator.ts. Charge, Discharge and Reset  *)
(* are critical sections. Obtain and Return are calls on the wrapped        *)
(* allocator, outside the lock. Any task may free any block, live or not.   *)
EXTENDS Integers, FiniteSets

CONSTANTS
    Tasks, Mortal,
    Blocks,     \* all of one size, which is the unit
    MaxTotal, MaxEra, Bug

VARIABLES
    obtained,   \* the blocks that the wrapped allocator has handed out
    sealed,     \* <<block, era>> for each header whose seal is whole
    era, inUse, total,
    pc, block

vars == <<obtained, sealed, era, inUse, total, pc, block>>

Init ==
    /\ obtained = {} /\ sealed = {} /\ era = 0 /\ inUse = 0 /\ total = 0
    /\ pc = [t \in Tasks |-> "idle"] /\ block = [t \in Tasks |-> 0]

Goto(t, label, b) == pc' = [pc EXCEPT ![t] = label] /\ block' = [block EXCEPT ![t] = b]
Seals(b) == {s \in sealed : s[1] = b}
Counted == {b \in Blocks : <<b, era>> \in sealed}

Obtain(t, b) ==
    /\ pc[t] = "idle" /\ total < MaxTotal
    /\ \A lower \in Blocks : lower < b => lower \in obtained
    /\ obtained' = obtained \cup {b}
    /\ Goto(t, "Charge", b)
    /\ UNCHANGED <<sealed, era, inUse, total>>

Charge(t) ==
    /\ pc[t] = "Charge"
    /\ sealed' = sealed \cup {<<block[t], era>>}
    /\ inUse' = inUse + 1 /\ total' = total + 1
    /\ Goto(t, "idle", 0)
    /\ UNCHANGED <<obtained, era>>

(* A block with no seal is a UsageError, and nothing changes. *)
Discharge(t, b) ==
    /\ pc[t] = "idle" /\ Seals(b) # {}
    /\ sealed' = IF Bug = "sealKept" THEN sealed ELSE sealed \ Seals(b)
    /\ inUse' = IF b \in Counted \/ Bug = "noEra" THEN inUse - 1 ELSE inUse
    /\ Goto(t, "Return", b)
    /\ UNCHANGED <<obtained, era, total>>

Return(t) ==
    /\ pc[t] = "Return"
    /\ obtained' = obtained \ {block[t]}
    /\ Goto(t, "idle", 0)
    /\ UNCHANGED <<sealed, era, inUse, total>>

Reset(t) ==
    /\ pc[t] = "idle" /\ era < MaxEra
    /\ era' = era + 1 /\ inUse' = 0
    /\ UNCHANGED <<obtained, sealed, total, pc, block>>

Kill(t) ==
    /\ t \in Mortal /\ pc[t] # "dead"
    /\ Goto(t, "dead", 0)
    /\ UNCHANGED <<obtained, sealed, era, inUse, total>>

Step(t) ==
    \/ Charge(t) \/ Return(t) \/ Reset(t) \/ Kill(t)
    \/ \E b \in Blocks \ obtained : Obtain(t, b)
    \/ \E b \in Blocks : Discharge(t, b)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Charge(t) \/ Return(t))

-----------------------------------------------------------------------------
CountIsExact == inUse = Cardinality(Counted) /\ inUse <= total

(* Of two frees of one block, only one reaches the wrapped allocator. *)
ReturnedOnce ==
    \A t \in Tasks : pc[t] = "Return" =>
        block[t] \in obtained /\ \A u \in Tasks \ {t} : block[u] # block[t]

CallsEnd == \A t \in Tasks : block[t] # 0 ~> block[t] = 0
=============================================================================
