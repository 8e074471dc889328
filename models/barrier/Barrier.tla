------------------------------- MODULE Barrier ------------------------------
(* The barrier of src/sync/barrier.ts, src/sync/protocols/barrier.ts and    *)
(* barrier-completion.ts. A section under the inner lock is one action, as  *)
(* it takes effect in one store.                                            *)
(*                                                                          *)
(* With a callback, the Watcher is an async task on the callback's thread,  *)
(* which does nothing but complete phases.                                  *)
EXTENDS EventLoop

CONSTANTS
    Parties,
    MaxPhases,
    Watcher,    \* a task, or 0 if there is no callback
    Calls       \* some of "arrive", "drop", "attend" (arriveAndWait) and "wait"

VARIABLES
    parties, arrived,
    call,       \* one of Calls, "late" (attend, too late to withdraw), "watch", "over" or "none"
    phase,      \* the phase that a task's call is for
    passed      \* ghost: one more than the latest phase for which a wait has succeeded

counts == <<parties, arrived>>
vars == <<mem, pc, mode, park, abandoned, unaware, parties, arrived, call, phase, passed>>

HasCallback == Watcher # 0
IsHost(t) == HasCallback /\ Thread(t) = Thread(Watcher)
HostDied == HasCallback /\ Watcher \in Dead
Ended == IF HasCallback THEN mem.completed ELSE mem.filled

Init ==
    /\ WaitInit
    /\ mem = [filled |-> 0, completed |-> 0]
    /\ parties = Parties /\ arrived = 0 /\ passed = 0
    /\ call = [t \in Tasks |-> "none"]
    /\ phase = [t \in Tasks |-> 0]

Note(t, name, p) == call' = [call EXCEPT ![t] = name] /\ phase' = [phase EXCEPT ![t] = p]
Finish(t) == Return(t, "idle") /\ Note(t, "none", 0)
Pass(t) == Finish(t) /\ passed' = IF phase[t] >= passed THEN phase[t] + 1 ELSE passed
Stay == UNCHANGED <<call, phase, passed>>

(* An async call may stand in line. One that blocks the callback's thread completes phases itself. *)
Look(t, m) == IF m = "async" THEN "queued" ELSE IF IsHost(t) /\ Bug # "hostOnlyWaits" THEN "Poll" ELSE "Check"
Retreat(t) == IF call[t] = "attend" THEN "Withdraw" ELSE "idle"

MayCall(t) == On(t, "idle") /\ t # Watcher
Forms(t, name) == IF name = "attend" THEN Modes(t) ELSE {"none"}

(* The barrier is shared for the first time. *)
Watch(t) ==
    /\ t = Watcher
    /\ \/ On(t, "idle") /\ call[t] = "none" /\ Start(t, "async", "Watch") /\ Note(t, "watch", 0)
       \/ On(t, "Watch") /\ Yield(t, "filled", mem.completed, "Poll", "idle") /\ UNCHANGED <<call, phase>>
    /\ UNCHANGED <<mem, counts, passed>>

Arrive(t) ==
    /\ MayCall(t) /\ mem.filled < MaxPhases
    /\ \E name \in Calls \cap {"arrive", "attend"}, n \in 1..(parties - arrived - 1) : \E m \in Forms(t, name) :
          /\ arrived' = arrived + n
          /\ IF name = "arrive" THEN UNCHANGED <<waitVars, call, phase>>
             ELSE n = 1 /\ Start(t, m, Look(t, m)) /\ Note(t, name, mem.filled)
    /\ UNCHANGED <<mem, parties, passed>>

Drop(t) ==
    /\ MayCall(t) /\ "drop" \in Calls /\ parties - arrived > 1
    /\ parties' = parties - 1
    /\ UNCHANGED <<mem, waitVars, arrived>> /\ Stay

Fill(t) ==
    /\ MayCall(t) /\ mem.filled < MaxPhases /\ parties > 0
    /\ \E name \in Calls \ {"wait"} : \E m \in Forms(t, name) :
          /\ name = "arrive" \/ parties - arrived = 1
          /\ parties' = IF name = "drop" THEN parties - 1 ELSE parties
          /\ Start(t, m, "WakeFilled")
          /\ IF name = "attend" THEN Note(t, name, mem.filled) ELSE Note(t, "arrive", 0)
    /\ arrived' = 0 /\ mem' = [mem EXCEPT !.filled = @ + 1]
    /\ UNCHANGED passed

WakeFilled(t) ==
    /\ On(t, "WakeFilled")
    /\ Notify(t, "filled", IF IsHost(t) THEN "Poll" ELSE IF call[t] = "attend" THEN Look(t, mode[t]) ELSE "idle")
    /\ IF IsHost(t) \/ call[t] = "attend" THEN UNCHANGED <<call, phase>> ELSE Note(t, "none", 0)
    /\ UNCHANGED <<mem, counts, passed>>

(* Begins wait, or tryWait. *)
Call(t) ==
    /\ MayCall(t) /\ "wait" \in Calls
    /\ \E m \in Modes(t) \cup {"none"}, p \in 0..mem.filled : Start(t, m, Look(t, m)) /\ Note(t, "wait", p)
    /\ UNCHANGED <<mem, counts, passed>>

(* The death log is read before the counter, and may miss a death since the attempt began. *)
Check(t) ==
    LET w == IF HasCallback /\ Bug # "passBeforeCallback" THEN "completed" ELSE "filled" IN
    /\ On(t, "Check") \/ On(t, "queued")
    /\ IF mem[w] > phase[t] THEN Pass(t)
       ELSE \/ HostDied /\ call[t] = "attend" /\ Goto(t, "Withdraw") /\ Stay
            \/ HostDied /\ call[t] # "attend" /\ Finish(t) /\ UNCHANGED passed
            \/ /\ HostDied => t \in unaware \/ mode[t] = "none"
               /\ IF mode[t] = "none" THEN Finish(t) /\ UNCHANGED passed
                  ELSE Yield(t, w, mem[w], "Check", Retreat(t)) /\ Stay
    /\ UNCHANGED <<mem, counts>>

Withdraw(t) ==
    /\ On(t, "Withdraw")
    /\ IF mem.filled = phase[t] \/ Bug = "blindWithdraw" THEN arrived' = arrived - 1 /\ Finish(t)
       ELSE Goto(t, Look(t, mode[t])) /\ Note(t, "late", phase[t]) /\ UNCHANGED arrived
    /\ UNCHANGED <<mem, parties, passed>>

(* An async call gives up while it stands in line. *)
Forgo(t) ==
    /\ On(t, "queued") /\ t \in Impatient /\ call[t] # "late"
    /\ IF call[t] = "attend" THEN Goto(t, "Withdraw") /\ Stay ELSE Finish(t) /\ UNCHANGED passed
    /\ UNCHANGED <<mem, counts>>

(* On the callback's thread. The call that fills a phase polls, and then does so again to wait. *)
Poll(t) ==
    /\ On(t, "Poll")
    /\ IF mem.filled > mem.completed THEN Goto(t, "Complete") /\ Stay
       ELSE IF call[t] = "watch"
       THEN \/ Yield(t, "filled", mem.filled, "Poll", "idle") /\ Stay
            \/ parties = 0 /\ Return(t, "idle") /\ Note(t, "over", 0) /\ UNCHANGED passed
       ELSE IF call[t] = "arrive" THEN Finish(t) /\ UNCHANGED passed
       ELSE IF mode[t] = "async" THEN Goto(t, "queued") /\ Stay
       ELSE IF mem.completed > phase[t] THEN Pass(t) \/ (UNCHANGED waitVars /\ Stay)
       ELSE IF mode[t] = "none" THEN Finish(t) /\ UNCHANGED passed
       ELSE Yield(t, "filled", mem.filled, "Poll", Retreat(t)) /\ Stay
    /\ UNCHANGED <<mem, counts>>

(* The callback has run. *)
Complete(t) ==
    /\ On(t, "Complete") /\ mem' = [mem EXCEPT !.completed = @ + 1] /\ Goto(t, "WakeCompleted")
    /\ UNCHANGED counts /\ Stay

WakeCompleted(t) == On(t, "WakeCompleted") /\ Notify(t, "completed", "Poll") /\ UNCHANGED <<mem, counts>> /\ Stay

Tidy(t) ==
    /\ InTurn(t)
    /\ call[t] \in {"watch", "late"} => pc'[t] \notin {"idle", "Rouse"}
    /\ call' = [u \in Tasks |-> IF pc'[u] = "dead" \/ (u = t /\ pc'[u] = "idle") THEN "none" ELSE call[u]]
    /\ phase' = [u \in Tasks |-> IF call'[u] = "none" THEN 0 ELSE phase[u]]
    /\ UNCHANGED <<mem, counts, passed>>

OwnStep(t) ==
    \/ Watch(t) \/ WakeFilled(t) \/ Check(t) \/ Withdraw(t) \/ Poll(t) \/ Complete(t) \/ WakeCompleted(t)

Step(t) == Arrive(t) \/ Drop(t) \/ Fill(t) \/ Call(t) \/ Forgo(t) \/ OwnStep(t) \/ (WaitStep(t) /\ Tidy(t))

Next == \E t \in Tasks : Step(t)

(* Nobody has to arrive. Fairness is strong, as a task that only needs its thread's turn gets one. *)
Duty(t) == OwnStep(t) \/ (WaitDuty(t) /\ Tidy(t))

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : SF_vars(Duty(t))

-----------------------------------------------------------------------------
CountsFit == arrived >= 0 /\ (arrived < parties \/ (arrived = 0 /\ parties = 0))

NobodyEarly == passed <= Ended /\ Ended <= mem.filled

(* A wait ends once its phase is filled, or the callback's thread is dead. *)
Stalled(t) ==
    /\ call[t] \in {"attend", "late", "wait"} /\ (mem.filled > phase[t] \/ HostDied)
    /\ Runnable(t)
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
