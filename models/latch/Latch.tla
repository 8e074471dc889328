-------------------------------- MODULE Latch -------------------------------
(* The word of src/sync/latch.ts. A compare-exchange that has to be         *)
(* repeated changes nothing, so only the last one of a loop is a step.      *)
EXTENDS Wait

CONSTANT Count

VARIABLES
    lent,       \* what a task has counted down in an arriveAndWait that is not over
    passed      \* ghost: whether any wait has succeeded

vars == <<mem, pc, mode, park, abandoned, unaware, lent, passed>>

Init == WaitInit /\ mem = [count |-> Count] /\ lent = [t \in Tasks |-> 0] /\ passed = FALSE

Lend(t, n) == lent' = [lent EXCEPT ![t] = n]
Onward(t) == IF mode[t] = "none" THEN "idle" ELSE "Check"
Retreat(t) == IF lent[t] > 0 THEN "Withdraw" ELSE "idle"

(* Begins wait, or tryWait. *)
Call(t) ==
    /\ At(t, "idle") /\ \E m \in Modes(t) \cup {"none"} : Start(t, m, "Check")
    /\ UNCHANGED <<mem, lent, passed>>

(* Begins countDown, or arriveAndWait. *)
CountDown(t) ==
    /\ At(t, "idle")
    /\ \/ \E n \in 1..mem.count, m \in Modes(t) \cup {"none"} :
             /\ mem' = [count |-> mem.count - n]
             /\ Lend(t, IF m = "none" THEN 0 ELSE n)
             /\ Start(t, m, IF n = mem.count /\ Bug # "noWake" THEN "Wake" ELSE IF m = "none" THEN "idle" ELSE "Check")
             /\ UNCHANGED passed
       \/ UNCHANGED vars

Wake(t) == At(t, "Wake") /\ Notify(t, "count", Onward(t)) /\ UNCHANGED <<mem, lent, passed>>

Check(t) ==
    /\ At(t, "Check")
    /\ IF mem.count = 0 THEN Return(t, "idle") /\ Lend(t, 0) /\ passed' = TRUE
       ELSE /\ IF mode[t] = "none" THEN Return(t, "idle")
               ELSE Yield(t, "count", mem.count, "Check", Retreat(t))
            /\ UNCHANGED <<lent, passed>>
    /\ UNCHANGED mem

(* An async call gives up before its first look, as it can while it stands in line. *)
Forgo(t) ==
    /\ At(t, "Check") /\ t \in Impatient /\ mode[t] = "async"
    /\ IF lent[t] > 0 THEN Goto(t, "Withdraw") ELSE Return(t, "idle")
    /\ UNCHANGED <<mem, lent, passed>>

(* Once the latch is open it is too late, and the wait succeeds. *)
Withdraw(t) ==
    /\ At(t, "Withdraw")
    /\ IF mem.count = 0 /\ Bug # "blindWithdraw"
       THEN Return(t, "Check") /\ UNCHANGED <<mem, lent, passed>>
       ELSE \/ mem' = [count |-> mem.count + lent[t]] /\ Lend(t, 0) /\ Return(t, "idle") /\ UNCHANGED passed
            \/ UNCHANGED vars

Still == UNCHANGED <<mem, lent, passed>>

Step(t) ==
    \/ Call(t) \/ CountDown(t) \/ Wake(t) \/ Check(t) \/ Forgo(t) \/ Withdraw(t)
    \/ WaitStep(t) /\ Still

Next == \E t \in Tasks : Step(t)

Duty(t) == Wake(t) \/ Check(t) \/ Withdraw(t) \/ (WaitDuty(t) /\ Still)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
StaysOpen == passed => mem.count = 0

(* Every wait on an open latch ends. *)
Stalled(t) == mode[t] # "none" /\ mem.count = 0
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
