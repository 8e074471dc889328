------------------------------- MODULE Stripes ------------------------------
(* The locks of src/container/stripes.ts, as the maps and the cache rely on *)
(* them. Each is a reader-writer lock of models/shared-mutex, so taking or  *)
(* leaving one is a single step here.                                       *)
EXTENDS Integers, FiniteSets, Sequences

CONSTANTS
    Tasks,      \* positive integers, one for each thread
    Mortal,     \* the tasks that may be killed, at any point
    MaxCalls,   \* for each task
    Ops,        \* the calls that tasks choose from
    Bug         \* "none", or the fault that a mutant plants

VARIABLES
    writer,     \* for each stripe: a task, or 0
    readers,    \* for each stripe: a set of tasks
    broken,     \* a writer has been found dead, and no repair has ended since
    pc,
    calls       \* how many each task has begun

lockVars == <<writer, readers, broken>>

StripesInit(stripes) ==
    /\ writer = [s \in stripes |-> 0]
    /\ readers = [s \in stripes |-> {}]
    /\ broken = FALSE
    /\ pc = [t \in Tasks |-> "idle"]
    /\ calls = [t \in Tasks |-> 0]

Dead == {t \in Tasks : pc[t] = "dead"}
Goto(t, label) == pc' = [pc EXCEPT ![t] = label]

Begin(t, label) ==
    /\ pc[t] = "idle" /\ calls[t] < MaxCalls
    /\ calls' = [calls EXCEPT ![t] = @ + 1]
    /\ Goto(t, label)

Lock(t, s) ==
    /\ writer[s] = 0 /\ readers[s] = {}
    /\ writer' = [writer EXCEPT ![s] = t]
    /\ UNCHANGED <<readers, broken>>

Unlock(s) == writer' = [writer EXCEPT ![s] = 0] /\ UNCHANGED <<readers, broken>>

LockShared(t, s) ==
    /\ writer[s] = 0
    /\ readers' = [readers EXCEPT ![s] = @ \cup {t}]
    /\ UNCHANGED <<writer, broken>>

UnlockShared(t, s) == readers' = [readers EXCEPT ![s] = @ \ {t}] /\ UNCHANGED <<writer, broken>>

(* Frees a dead writer's lock, and has all who come after repair first. *)
BreakLock(s) ==
    /\ writer[s] \in Dead
    /\ writer' = [writer EXCEPT ![s] = 0]
    /\ broken' = (Bug # "deathIgnored")
    /\ UNCHANGED readers

(* The lock evicts a dead reader by itself. *)
Die(t) ==
    /\ t \in Mortal /\ pc[t] # "dead"
    /\ Goto(t, "dead")
    /\ readers' = [s \in DOMAIN readers |-> readers[s] \ {t}]
    /\ UNCHANGED <<writer, broken, calls>>

Busy(t) == pc[t] \notin {"idle", "dead"}
=============================================================================
