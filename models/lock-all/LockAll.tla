------------------------------- MODULE LockAll ------------------------------
(* The algorithm of src/sync/lock-all.ts, on verified locks. A call tries   *)
(* its locks in any order, which stands for every order of arguments. Plain *)
(* tasks take locks one by one in rising order, and keep those that they    *)
(* have while they wait.                                                    *)
EXTENDS Integers, FiniteSets

CONSTANTS Tasks, Plain, NumLocks, Impatient, Mortal, Bug

VARIABLES
    owner,      \* of each lock: a task, or 0
    pc,         \* "idle", "trying", "backing", "waiting", "holding" or "dead"
    wanted,     \* the locks of a task's call
    obstacle,   \* the lock that it found taken, or 0
    granted     \* ghost: the locks that its calls have returned

vars == <<owner, pc, wanted, obstacle, granted>>

Locks == 1..NumLocks
Held(t) == {l \in Locks : owner[l] = t}
IsAbandoned(l) == owner[l] # 0 /\ pc[owner[l]] = "dead"

Init ==
    /\ owner = [l \in Locks |-> 0]
    /\ pc = [t \in Tasks |-> "idle"]
    /\ wanted = [t \in Tasks |-> {}]
    /\ obstacle = [t \in Tasks |-> 0]
    /\ granted = [t \in Tasks |-> {}]

Go(t, label, set, l) ==
    /\ pc' = [pc EXCEPT ![t] = label]
    /\ wanted' = [wanted EXCEPT ![t] = set]
    /\ obstacle' = [obstacle EXCEPT ![t] = l]

Take(t, l) ==
    /\ owner[l] = 0 /\ owner' = [owner EXCEPT ![l] = t]
    /\ IF wanted[t] \subseteq Held(t) \cup {l} \/ (Bug = "onlyObstacle" /\ pc[t] = "waiting")
       THEN Go(t, "holding", {}, 0) /\ granted' = [granted EXCEPT ![t] = Held(t) \cup {l}]
       ELSE Go(t, "trying", wanted[t], 0) /\ UNCHANGED granted

Call(t) ==
    /\ \/ t \notin Plain /\ pc[t] = "idle" /\ \E set \in (SUBSET Locks) \ {{}} : Go(t, "trying", set, 0)
       \/ /\ t \in Plain /\ pc[t] \in {"idle", "holding"}
          /\ \E l \in Locks : (\A k \in Held(t) : k < l) /\ Go(t, "waiting", {l}, l)
    /\ UNCHANGED <<owner, granted>>

Try(t) ==
    /\ pc[t] = "trying"
    /\ \E l \in wanted[t] \ Held(t) :
          \/ Take(t, l)
          \/ /\ owner[l] # 0
             /\ Go(t, IF Held(t) = {} \/ Bug = "holdAndWait" THEN "waiting" ELSE "backing", wanted[t], l)
             /\ UNCHANGED <<owner, granted>>

Obtain(t) == pc[t] = "waiting" /\ Take(t, obstacle[t])

Unlock(t) ==
    /\ pc[t] \in {"backing", "holding"}
    /\ \E l \in Held(t) :
          /\ owner' = [owner EXCEPT ![l] = 0]
          /\ granted' = [granted EXCEPT ![t] = @ \ {l}]
          /\ IF Held(t) # {l} THEN UNCHANGED <<pc, wanted, obstacle>>
             ELSE IF pc[t] = "holding" THEN Go(t, "idle", {}, 0)
             ELSE Go(t, "waiting", wanted[t], obstacle[t])

Quit(t) == pc[t] = "waiting" /\ Go(t, IF granted[t] = {} THEN "idle" ELSE "holding", {}, 0) /\ UNCHANGED <<owner, granted>>

(* A timeout, an abort, or the failure of tryLockAll. *)
GiveUp(t) == t \in Impatient /\ Quit(t)

(* OwnerDiedError. *)
Fail(t) == pc[t] = "waiting" /\ IsAbandoned(obstacle[t]) /\ Quit(t)

Kill(t) == t \in Mortal /\ pc[t] # "dead" /\ Go(t, "dead", {}, 0) /\ UNCHANGED <<owner, granted>>

Step(t) == Call(t) \/ Try(t) \/ Obtain(t) \/ Unlock(t) \/ GiveUp(t) \/ Fail(t) \/ Kill(t)

Next == \E t \in Tasks : Step(t)

(* Holders unlock, and a lock that is free again and again is obtained. *)
Spec ==
    /\ Init /\ [][Next]_vars
    /\ \A t \in Tasks : SF_vars(Try(t) \/ Obtain(t) \/ Unlock(t) \/ Fail(t))

-----------------------------------------------------------------------------
Waiting == {t \in Tasks : pc[t] = "waiting"}

(* No group of tasks waits only for locks that the group holds. *)
NoDeadlock == \A group \in (SUBSET Waiting) \ {{}} : \E t \in group : owner[obstacle[t]] \notin group

AllOrNone == \A t \in Tasks : pc[t] \in {"idle", "waiting", "holding"} => Held(t) = granted[t]

(* No single wait lasts for ever. Calls can still send each other back again and again. *)
Stalled(t) == pc[t] = "waiting" /\ t \notin Plain /\ owner[obstacle[t]] \notin Plain
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
