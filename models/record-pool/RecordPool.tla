----------------------------- MODULE RecordPool -----------------------------
(* src/memory/record-pool.ts. Each action but Hook and Kill is one critical *)
(* section on the table, whose own repair is in models/concurrent-pool/.    *)
(* Any task may release any reference, and any hook may throw.              *)
EXTENDS Integers, FiniteSets

CONSTANTS Tasks, Mortal, Limit, MaxReferences, Bug

VARIABLES
    count,      \* blocks 1 to count exist
    state,      \* Free, Busy, or Busy plus the references
    marked,     \* the blocks that hold a record, as far as the table knows
    pc,
    job,        \* the block that a task's hook is for, whether it then keeps it, and whether it went well
    clean       \* ghost: the blocks that have been created or reset since they were last lent

vars == <<count, state, marked, pc, job, clean>>

Blocks == 1 .. Limit
Free == 0
Busy == 1
NoJob == [block |-> 0, keep |-> FALSE, ok |-> FALSE]
Available == {b \in 1 .. count : state[b] = Free}

Init ==
    /\ count = 0 /\ state = [b \in Blocks |-> Free] /\ marked = {} /\ clean = {}
    /\ pc = [t \in Tasks |-> "idle"] /\ job = [t \in Tasks |-> NoJob]

Set(b, value) == state' = [state EXCEPT ![b] = value]
Goto(t, label, task) == pc' = [pc EXCEPT ![t] = label] /\ job' = [job EXCEPT ![t] = task]
Begin(t, b, keep) == Goto(t, "Hook", [block |-> b, keep |-> keep, ok |-> FALSE])

Add(t) ==
    /\ pc[t] = "idle" /\ count < Limit
    /\ count' = count + 1 /\ Set(count + 1, Busy) /\ Begin(t, count + 1, FALSE)
    /\ UNCHANGED <<marked, clean>>

Take(t, b) ==
    /\ pc[t] = "idle"
    /\ IF b \in marked
       THEN Set(b, Busy + 1) /\ clean' = clean \ {b} /\ UNCHANGED <<pc, job>>
       ELSE Set(b, Busy) /\ Begin(t, b, TRUE) /\ UNCHANGED clean
    /\ UNCHANGED <<count, marked>>

Retain(t, b) ==
    /\ pc[t] = "idle" /\ state[b] \in Busy + 1 .. MaxReferences
    /\ Set(b, state[b] + 1)
    /\ UNCHANGED <<count, marked, pc, job, clean>>

Drop(t, b) ==
    /\ pc[t] = "idle" /\ state[b] > Busy
    /\ IF state[b] = Busy + 1
       THEN Set(b, IF Bug = "freeBeforeReset" THEN Free ELSE Busy) /\ Begin(t, b, FALSE)
       ELSE Set(b, state[b] - 1) /\ UNCHANGED <<pc, job>>
    /\ UNCHANGED <<count, marked, clean>>

(* The creator or the resetter, outside the lock. *)
Hook(t) ==
    /\ pc[t] = "Hook"
    /\ \E ok \in BOOLEAN :
          /\ Goto(t, "Settle", [job[t] EXCEPT !.ok = ok])
          /\ clean' = IF ok THEN clean \cup {job[t].block} ELSE clean
    /\ UNCHANGED <<count, state, marked>>

MarkedBy(t) ==
    IF job[t].ok \/ Bug = "keepSpoiled" THEN marked \cup {job[t].block} ELSE marked \ {job[t].block}

Settle(t) ==
    LET b == job[t].block
        lend == job[t].ok /\ job[t].keep IN
    /\ pc[t] = "Settle"
    /\ marked' = MarkedBy(t)
    /\ Set(b, IF lend THEN Busy + 1 ELSE IF ~job[t].ok /\ Bug = "loseOnThrow" THEN Busy ELSE Free)
    /\ clean' = IF lend THEN clean \ {b} ELSE clean
    /\ Goto(t, "idle", NoJob)
    /\ UNCHANGED count

(* Three sections make two writes that matter, and a kill can fall between them: Add counts its *)
(* block before it takes it, Take makes a block busy before it lends it, and Settle marks first. *)
Kill(t) ==
    /\ t \in Mortal /\ pc[t] # "dead"
    /\ \/ UNCHANGED <<count, state, marked>>
       \/ pc[t] = "idle" /\ count < Limit /\ count' = count + 1 /\ UNCHANGED <<state, marked>>
       \/ pc[t] = "idle" /\ (\E b \in Available : Set(b, Busy)) /\ UNCHANGED <<count, marked>>
       \/ pc[t] = "Settle" /\ marked' = MarkedBy(t) /\ UNCHANGED <<count, state>>
    /\ Goto(t, "dead", NoJob)
    /\ UNCHANGED clean

Step(t) ==
    \/ Add(t) \/ Hook(t) \/ Settle(t) \/ Kill(t)
    \/ \E b \in Available : Take(t, b)
    \/ \E b \in Blocks : Retain(t, b) \/ Drop(t, b)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Hook(t) \/ Settle(t))

-----------------------------------------------------------------------------
ReadyAreClean == Available \cap marked \subseteq clean

HookIsAlone ==
    \A t \in Tasks : job[t].block # 0 =>
        state[job[t].block] = Busy /\ \A u \in Tasks \ {t} : job[u].block # job[t].block

(* A block is busy only while a hook runs, or one for each dead task. *)
NoCapacityLost ==
    Cardinality({b \in Blocks : state[b] = Busy}) <= Cardinality({t \in Tasks : pc[t] # "idle"})

CallsEnd == \A t \in Tasks : pc[t] = "Hook" ~> pc[t] \in {"idle", "dead"}
=============================================================================
