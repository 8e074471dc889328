------------------------------- MODULE Permits ------------------------------
(* What callers see of a semaphore: a request gets all of its permits or    *)
(* none, and what is free plus what is out stays as it was at first.        *)
EXTENDS Integers

CONSTANTS Initial, Max
VARIABLES
    free,
    out         \* permits granted, less permits released. Any task may release, so it can be negative

Init == free = Initial /\ out = 0

Acquire(n) == n <= free /\ free' = free - n /\ out' = out + n
Release(n) == free + n <= Max /\ free' = free + n /\ out' = out - n

Next == \E n \in 1..Max : Acquire(n) \/ Release(n)

Spec == Init /\ [][Next]_<<free, out>>
=============================================================================
