----------------------------- MODULE StopRequest ----------------------------
(* What callers see of a stop state: one request wins, and a callback runs  *)
(* only after it, only while registered, and once.                          *)
CONSTANTS Tasks
VARIABLES
    winners,    \* the tasks whose requestStop() returned true
    callback    \* each task's callback: "none", "registered", "ran" or "disposed"

Init == winners = {} /\ callback = [t \in Tasks |-> "none"]

Change(t, from, to) ==
    callback[t] \in from /\ callback' = [callback EXCEPT ![t] = to] /\ UNCHANGED winners

Request(t)  == winners = {} /\ winners' = {t} /\ UNCHANGED callback
Register(t) == Change(t, {"none", "disposed"}, IF winners = {} THEN "registered" ELSE "ran")
Run(t)      == winners # {} /\ Change(t, {"registered"}, "ran")
Dispose(t)  == Change(t, {"registered", "ran"}, "disposed")

Next == \E t \in Tasks : Request(t) \/ Register(t) \/ Run(t) \/ Dispose(t)

Spec == Init /\ [][Next]_<<winners, callback>>
=============================================================================
