------------------------------ MODULE Countdown -----------------------------
(* What callers see of a latch: nobody passes before the count is zero, and *)
(* it stays zero. It rises only when a waiter takes back its own arrival.   *)
EXTENDS Integers

CONSTANTS Tasks, Count
VARIABLES
    count,
    lent,       \* what each task has counted down in a wait that is not over
    passed      \* whether any wait has succeeded

Init == count = Count /\ lent = [t \in Tasks |-> 0] /\ passed = FALSE

Lend(t, n) == lent' = [lent EXCEPT ![t] = n]

CountDown(t) == \E n \in 1..count : count' = count - n /\ (Lend(t, 0) \/ Lend(t, n)) /\ UNCHANGED passed
Withdraw(t)  == count > 0 /\ count' = count + lent[t] /\ Lend(t, 0) /\ UNCHANGED passed
Pass(t)      == count = 0 /\ passed' = TRUE /\ Lend(t, 0) /\ UNCHANGED count

Next == \E t \in Tasks : CountDown(t) \/ Withdraw(t) \/ Pass(t)

Spec == Init /\ [][Next]_<<count, lent, passed>>
=============================================================================
