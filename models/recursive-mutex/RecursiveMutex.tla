--------------------------- MODULE RecursiveMutex ---------------------------
(* The recursion of src/sync/protocols/recursive-mutex.ts. The word beneath *)
(* it is Mutex's, so taking or releasing that is one action, and a call     *)
(* that waits for it takes no step until it has it.                         *)
EXTENDS Integers, FiniteSets

CONSTANTS
    Tasks, Siblings, Mortal, Bug,   \* as in Wait
    MaxGuards,                      \* for each task
    Suspending                      \* the tasks that may wait on a condition variable

VARIABLES
    owner,      \* the thread that the word names, or 0
    depth,      \* of the current hold
    open,       \* whether blocking and trying calls may nest in it
    guards,     \* ghost: how many each task has in the current hold
    suspended,  \* the hold that a task has put aside for a condition variable
    dead

vars == <<owner, depth, open, guards, suspended, dead>>

Thread(t) == IF t \in Siblings THEN CHOOSE s \in Siblings : \A u \in Siblings : s <= u ELSE t
NoHold == [depth |-> 0, open |-> FALSE]
Only(t, n) == [u \in Tasks |-> IF u = t THEN n ELSE 0]
IsFree(t) == t \notin dead /\ suspended[t] = NoHold

Init ==
    /\ owner = 0 /\ depth = 0 /\ open = FALSE /\ dead = {}
    /\ guards = [t \in Tasks |-> 0]
    /\ suspended = [t \in Tasks |-> NoHold]

Begin(t, n, isOpen) == owner' = Thread(t) /\ depth' = n /\ open' = isOpen /\ guards' = Only(t, n)
Add(t, n) == depth' = depth + n /\ guards' = [guards EXCEPT ![t] = @ + n]

(* The hold is open unless the call is async. A suspended one comes back as it was. *)
Obtain(t) ==
    /\ t \notin dead /\ owner = 0
    /\ IF suspended[t] = NoHold THEN \E isOpen \in BOOLEAN : Begin(t, 1, isOpen)
       ELSE Begin(t, suspended[t].depth, suspended[t].open)
    /\ suspended' = [suspended EXCEPT ![t] = NoHold] /\ UNCHANGED dead

TakeOver(t) == IsFree(t) /\ owner \in dead /\ Begin(t, 1, TRUE) /\ UNCHANGED <<suspended, dead>>

(* lockSync or tryLock in an open hold; or reenter or runAsOwner, which take a guard. *)
Nest(t) ==
    /\ IsFree(t) /\ guards[t] < MaxGuards
    /\ guards[t] > 0 \/ (owner = Thread(t) /\ (open \/ Bug = "nestByThread"))
    /\ Add(t, 1) /\ UNCHANGED <<owner, open, suspended, dead>>

Unnest(t) ==
    /\ IsFree(t) /\ guards[t] > 0 /\ depth > 1
    /\ Add(t, -1) /\ UNCHANGED <<owner, open, suspended, dead>>

(* The last guard is released, or a condition variable puts all of a task's guards aside. *)
Unlock(t) ==
    /\ IsFree(t) /\ guards[t] > 0
    /\ \/ (depth = 1 \/ Bug = "unlockAtOnce") /\ Add(t, -1) /\ UNCHANGED suspended
       \/ /\ t \in Suspending /\ guards[t] = depth /\ Add(t, -depth)
          /\ suspended' = [suspended EXCEPT ![t] = [depth |-> depth, open |-> open]]
    /\ owner' = 0 /\ open' = FALSE /\ UNCHANGED dead

Kill(t) ==
    /\ t \in Mortal \ dead /\ dead' = dead \cup {u \in Tasks : Thread(u) = Thread(t)}
    /\ UNCHANGED <<owner, depth, open, guards, suspended>>

Step(t) == Obtain(t) \/ TakeOver(t) \/ Nest(t) \/ Unnest(t) \/ Unlock(t) \/ Kill(t)

Next == \E t \in Tasks : Step(t)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(owner = 0 /\ suspended[t] # NoHold /\ Obtain(t))

-----------------------------------------------------------------------------
Holders == {t \in Tasks : guards[t] > 0}

(* The word is taken exactly while there are guards, and by their thread. *)
GuardsHoldWord == {Thread(t) : t \in Holders} = {owner} \ {0}

(* What an async call has acquired, no other task gets into. *)
TasksExclude == ~open => Cardinality(Holders) <= 1

(* A suspended hold does not stay away from a free lock. *)
Stalled(t) == t \notin dead /\ suspended[t] # NoHold /\ owner = 0
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
