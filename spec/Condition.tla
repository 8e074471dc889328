------------------------------ MODULE Condition -----------------------------
(* What callers see of a condition variable. A wait releases the lock and   *)
(* begins in one step. Each notifyOne is owed to one of the tasks that      *)
(* waited then, and a notifyAll to all of them. A task that gives up or     *)
(* dies settles no debt but its own. A task may also wake unowed.           *)
EXTENDS Integers, Sequences

CONSTANTS Waiters, Nobody
VARIABLES
    holder,
    waiting,
    one,        \* for each notifyOne that is still owed, oldest first: the tasks that it may wake
    all         \* the tasks that a notifyAll has yet to wake

RECURSIVE Forget(_, _, _)
(* Takes the tasks in gone out of each debt. If settle, the oldest debt that had one is paid. *)
Forget(debts, gone, settle) ==
    IF debts = <<>> THEN <<>>
    ELSE IF settle /\ Head(debts) \cap gone # {} THEN Forget(Tail(debts), gone, FALSE)
    ELSE IF Head(debts) \subseteq gone THEN Forget(Tail(debts), gone, settle)
    ELSE <<Head(debts) \ gone>> \o Forget(Tail(debts), gone, settle)

CondInit == holder = Nobody /\ waiting = {} /\ one = <<>> /\ all = {}

Acquire(t) == holder = Nobody /\ holder' = t /\ UNCHANGED <<waiting, one, all>>
Release(t) == holder = t /\ holder' = Nobody /\ UNCHANGED <<waiting, one, all>>
Await(t)   == holder = t /\ holder' = Nobody /\ waiting' = waiting \cup {t} /\ UNCHANGED <<one, all>>
NotifyOne  == one' = (IF waiting = {} THEN one ELSE Append(one, waiting)) /\ UNCHANGED <<holder, waiting, all>>
NotifyAll  == all' = waiting /\ UNCHANGED <<holder, waiting, one>>

StopWaiting(gone, woken) ==
    /\ waiting' = waiting \ gone /\ all' = all \ gone /\ one' = Forget(one, gone, woken)
    /\ UNCHANGED holder

CondNext ==
    \/ NotifyOne \/ NotifyAll
    \/ \E t \in Waiters : Acquire(t) \/ Release(t) \/ Await(t) \/ StopWaiting({t}, TRUE)
    \/ \E gone \in SUBSET waiting : StopWaiting(gone, FALSE)

CondSpec == CondInit /\ [][CondNext]_<<holder, waiting, one, all>>
=============================================================================
