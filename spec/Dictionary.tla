------------------------------ MODULE Dictionary ----------------------------
(* What callers see of a map: every call takes effect in one step, or, if   *)
(* it throws, in none. 0 stands for a missing key. Bump stands for any      *)
(* change that depends on the old value, so a lost update is no behaviour.  *)
EXTENDS Integers

CONSTANTS Tasks, Keys, MaxValue
VARIABLES
    contents,
    answer      \* <<key, value>> for a task whose lookup is about to return, otherwise <<>>

Bumped(value) == (value % MaxValue) + 1

Init == contents \in [Keys -> 0..MaxValue] /\ answer = [t \in Tasks |-> <<>>]

Bump(k)   == contents' = [contents EXCEPT ![k] = Bumped(@)] /\ UNCHANGED answer
Delete(k) == contents' = [contents EXCEPT ![k] = 0] /\ UNCHANGED answer
Clear     == contents' = [k \in Keys |-> 0] /\ UNCHANGED answer
Get(t, k) == answer' = [answer EXCEPT ![t] = <<k, contents[k]>>] /\ UNCHANGED contents
Return(t) == answer' = [answer EXCEPT ![t] = <<>>] /\ UNCHANGED contents

Next == Clear \/ \E k \in Keys : Bump(k) \/ Delete(k) \/ \E t \in Tasks : Get(t, k) \/ Return(t)

Spec == Init /\ [][Next]_<<contents, answer>>
=============================================================================
