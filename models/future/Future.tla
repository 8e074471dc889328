------------------------------- MODULE Future -------------------------------
(* The state that a promise and its futures share,                          *)
(* src/thread/protocols/future.ts. Thread 1 holds the promise at first. A   *)
(* result is written to a block of its own before it is published, so here  *)
(* it is just the task that set it.                                         *)
EXTENDS Wait

CONSTANTS Calls \* some of "set", "adopt", "dispose", "get", "wait", "share" and "valid"

VARIABLES
    call,
    seen,       \* the holder as a task last read it, while it still needs that
    winners,    \* ghost: the tasks whose result was accepted
    takers      \* ghost: the tasks that used up the future

vars == <<mem, pc, mode, park, abandoned, unaware, call, seen, winners, takers>>
ghosts == <<winners, takers>>

Broken == -1
ResultOf(t) == -1 - t
Pending == mem.result > 0

Init ==
    /\ WaitInit
    /\ mem = [result |-> 1, taken |-> 0]
    /\ call = [t \in Tasks |-> "none"]
    /\ seen = [t \in Tasks |-> 0]
    /\ winners = {} /\ takers = {}

Remember(t, word) == seen' = [seen EXCEPT ![t] = word]
Continue(t, label, word) == Goto(t, label) /\ Remember(t, word) /\ UNCHANGED call
Finish(t) == Return(t, "idle") /\ Remember(t, 0) /\ call' = [call EXCEPT ![t] = "none"]
Reads(c) == c \in {"get", "wait"}

(* A SharedFuture's calls are "wait" without its Check. A try form has the mode "none". *)
FirstSteps(c) ==
    CASE c = "dispose" -> {"Break"}
      [] c = "share" -> {"Take"}
      [] c \in {"get", "valid"} -> {"Check"}
      [] c = "wait" -> {"Check", "Look"}
      [] OTHER -> {"Look"}

Call(t) ==
    /\ At(t, "idle")
    /\ \E c \in Calls : \E label \in FirstSteps(c) :
        /\ \E m \in {"none"} \cup (IF Reads(c) THEN Modes(t) ELSE {}) : Start(t, m, label)
        /\ call' = [call EXCEPT ![t] = c]
        /\ Remember(t, IF c = "dispose" THEN Thread(t) ELSE 0)
    /\ UNCHANGED <<mem, ghosts>>

Check(t) ==
    /\ At(t, "Check")
    /\ IF mem.taken = 1 \/ call[t] = "valid" THEN Finish(t) ELSE Continue(t, "Look", 0)
    /\ UNCHANGED <<mem, ghosts>>

Look(t) ==
    /\ At(t, "Look")
    /\ IF Pending THEN Continue(t, IF Reads(call[t]) THEN "Inspect" ELSE "Replace", mem.result)
       ELSE IF call[t] = "get" THEN Continue(t, "Take", 0)
       ELSE Finish(t)
    /\ UNCHANGED <<mem, ghosts>>

(* An async call gives up before its first look, perhaps while it stands in its thread's line. *)
Refuse(t) ==
    /\ At(t, "Look") /\ mode[t] = "async" /\ t \in Impatient /\ Finish(t)
    /\ UNCHANGED <<mem, ghosts>>

(* Reads the death log, which is not part of mem. *)
Inspect(t) ==
    /\ At(t, "Inspect")
    /\ IF HasDied(seen[t]) /\ Bug # "holderUnwatched" THEN Continue(t, "Break", seen[t])
       ELSE IF mode[t] = "none" THEN Finish(t)
       ELSE Yield(t, "result", seen[t], "Look", "idle") /\ Remember(t, 0) /\ UNCHANGED call
    /\ UNCHANGED <<mem, ghosts>>

Replace(t) ==
    /\ At(t, "Replace")
    /\ IF mem.result # seen[t] /\ Bug # "blindSet"
       THEN /\ IF Pending THEN Continue(t, "Replace", mem.result) ELSE Finish(t)
            /\ UNCHANGED <<mem, winners>>
       ELSE IF call[t] = "adopt"
       THEN mem' = [mem EXCEPT !.result = Thread(t)] /\ Finish(t) /\ UNCHANGED winners
       ELSE /\ mem' = [mem EXCEPT !.result = ResultOf(t)]
            /\ winners' = winners \cup {t}
            /\ Continue(t, "Wake", 0)
    /\ UNCHANGED takers

(* A reader that has broken the promise, or tried to, looks again. *)
After(t) == IF Reads(call[t]) THEN "Look" ELSE "idle"

Break(t) ==
    /\ At(t, "Break")
    /\ IF mem.result = seen[t] \/ Bug = "blindBreak"
       THEN mem' = [mem EXCEPT !.result = Broken] /\ Continue(t, "Wake", 0)
       ELSE UNCHANGED mem /\ IF Reads(call[t]) THEN Continue(t, "Look", 0) ELSE Finish(t)
    /\ UNCHANGED ghosts

Wake(t) ==
    /\ At(t, "Wake") /\ Notify(t, "result", After(t))
    /\ call' = [call EXCEPT ![t] = IF Reads(@) THEN @ ELSE "none"]
    /\ UNCHANGED <<mem, seen, ghosts>>

Take(t) ==
    /\ At(t, "Take") /\ Finish(t)
    /\ mem' = [mem EXCEPT !.taken = 1]
    /\ takers' = IF mem.taken = 0 THEN takers \cup {t} ELSE takers
    /\ UNCHANGED winners

(* A call that gave up or was killed leaves no local state behind. *)
Tidy ==
    /\ seen' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN 0 ELSE seen[t]]
    /\ call' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN "none" ELSE call[t]]
    /\ UNCHANGED <<mem, ghosts>>

Step(t) ==
    \/ Call(t) \/ Check(t) \/ Look(t) \/ Inspect(t) \/ Replace(t) \/ Break(t) \/ Wake(t) \/ Take(t)
    \/ Refuse(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, so no holder has to set a result. *)
Duty(t) ==
    \/ Check(t) \/ Look(t) \/ Inspect(t) \/ Replace(t) \/ Break(t) \/ Wake(t) \/ Take(t)
    \/ WaitDuty(t) /\ Tidy

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
(* A result that was accepted is the one that readers get, for good. *)
FirstResultStands == \A t \in winners : mem.result = ResultOf(t)

OneTaker == Cardinality(takers) = mem.taken

(* No reader waits for ever on a promise that is settled, or whose holder is dead. *)
Stalled(t) == Reads(call[t]) /\ (~Pending \/ HasDied(mem.result))
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
