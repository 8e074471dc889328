--------------------------- MODULE ConcurrentPool ---------------------------
(* src/memory/protocols/concurrent-pool.ts under the lock of                *)
(* src/memory/concurrent-pool.ts. A change to the truth and the change to   *)
(* the free list that goes with it are two actions, so that a kill can fall *)
(* between them.                                                            *)
EXTENDS Integers, FiniteSets

CONSTANTS Tasks, Mortal, Limit, Bug

VARIABLES
    count,      \* entries 0 to count - 1 exist
    live,       \* those whose state is positive
    listed,     \* those on the free list
    backed,     \* ghost: the entries whose chunk the pool holds
    holder,     \* of the lock, or 0
    next,       \* the holder's next action
    work,       \* the entries that it is for
    dead

vars == <<count, live, listed, backed, holder, next, work, dead>>

Entries == 0 .. count - 1

Init ==
    /\ count = 0 /\ live = {} /\ listed = {} /\ backed = {}
    /\ holder = 0 /\ next = "Enter" /\ work = {} /\ dead = {}

At(t, label) == holder = t /\ t \notin dead /\ next = label
Goto(label, entries) == next' = label /\ work' = entries /\ UNCHANGED <<holder, dead>>

Enter(t) ==
    /\ t \notin dead /\ (holder = 0 \/ holder \in dead)
    /\ holder' = t
    /\ next' = IF holder = 0 \/ Bug = "noRepair" THEN "Call" ELSE "Repair"
    /\ UNCHANGED <<count, live, listed, backed, work, dead>>

Repair(t) ==
    /\ At(t, "Repair")
    /\ listed' = Entries \ live
    /\ Goto("Call", {})
    /\ UNCHANGED <<count, live, backed>>

(* Gets a chunk from the allocator, and writes its entries beyond the count. *)
Obtain(t, size) ==
    /\ At(t, "Call")
    /\ backed' = backed \cup (count .. count + size - 1)
    /\ Goto("Publish", count .. count + size - 1)
    /\ UNCHANGED <<count, live, listed>>

Publish(t) ==
    /\ At(t, "Publish")
    /\ count' = count + Cardinality(work)
    /\ Goto("Stock", work)
    /\ UNCHANGED <<live, listed, backed>>

(* An allocation goes on to take a block. A reservation ends here. *)
Stock(t) ==
    /\ At(t, "Stock")
    /\ listed' = listed \cup work
    /\ Goto("Stocked", {})
    /\ UNCHANGED <<count, live, backed>>

Unlist(t, e) ==
    /\ At(t, "Call") \/ At(t, "Stocked")
    /\ listed' = listed \ {e}
    /\ Goto("Take", {e})
    /\ UNCHANGED <<count, live, backed>>

Take(t) ==
    /\ At(t, "Take")
    /\ live' = live \cup work
    /\ Goto("Leave", {})
    /\ UNCHANGED <<count, listed, backed>>

Give(t, e) ==
    /\ At(t, "Call")
    /\ live' = live \ {e}
    /\ Goto("List", {e})
    /\ UNCHANGED <<count, listed, backed>>

List(t) ==
    /\ At(t, "List")
    /\ listed' = listed \cup work
    /\ Goto("Leave", {})
    /\ UNCHANGED <<count, live, backed>>

(* release() drops the entries, and only then gives their chunks back. *)
Forget(t) ==
    /\ At(t, IF Bug = "returnFirst" THEN "Forget" ELSE "Call")
    /\ count' = 0 /\ live' = {}
    /\ Goto("Return", {})
    /\ UNCHANGED <<listed, backed>>

Return(t) ==
    /\ At(t, "Return") \/ (Bug = "returnFirst" /\ At(t, "Call"))
    /\ backed' = {} /\ listed' = {}
    /\ Goto(IF next = "Call" THEN "Forget" ELSE "Leave", {})
    /\ UNCHANGED <<count, live>>

(* Straight from "Call" it is a query, a UsageError or an OutOfMemoryError: nothing has changed. *)
Leave(t) ==
    /\ At(t, "Leave") \/ At(t, "Call") \/ At(t, "Stocked")
    /\ holder' = 0 /\ next' = "Enter"
    /\ UNCHANGED <<count, live, listed, backed, work, dead>>

Kill(t) ==
    /\ t \in Mortal \ dead
    /\ dead' = dead \cup {t}
    /\ IF holder = t THEN next' = "Enter" /\ work' = {} ELSE UNCHANGED <<next, work>>
    /\ UNCHANGED <<count, live, listed, backed, holder>>

WorkStep(t) ==
    \/ Repair(t) \/ Publish(t) \/ Stock(t) \/ Take(t) \/ List(t) \/ Forget(t) \/ Return(t) \/ Leave(t)
    \/ \E size \in 1 .. Limit - count : Obtain(t, size)
    \/ \E e \in listed : Unlist(t, e)
    \/ \E e \in live : Give(t, e)

Step(t) == Enter(t) \/ Kill(t) \/ WorkStep(t)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(WorkStep(t))

-----------------------------------------------------------------------------
(* No block can be handed out, or given back again, after its chunk has gone. *)
EntriesHaveMemory == Entries \subseteq backed

ListIsExact == holder = 0 \/ next = "Call" => listed = Entries \ live

CallsEnd == \A t \in Tasks : holder = t ~> (holder # t \/ t \in dead)
=============================================================================
