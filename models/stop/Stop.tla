-------------------------------- MODULE Stop --------------------------------
(* The stop state of src/stop/stop-state.ts. A thread that has a callback   *)
(* runs a watcher: an async task that sleeps on the word. Disposing of the  *)
(* callback aborts the watcher, which is Wait's Abandon or GiveUp. Any task *)
(* may request a stop or read the word.                                     *)
EXTENDS Wait

VARIABLES
    winners,    \* ghost: the tasks whose requestStop() returned true
    callback    \* of each task in Async: "none", "registered", "ran" or "disposed"

vars == <<mem, pc, mode, park, abandoned, unaware, winners, callback>>

Init ==
    /\ WaitInit
    /\ mem = [stopped |-> 0]
    /\ winners = {}
    /\ callback = [t \in Tasks |-> "none"]

Set(t, status) == callback' = [callback EXCEPT ![t] = status]
Sleep(t) == Yield(t, "stopped", 0, "watching", "idle")

Register(t) ==
    /\ At(t, "idle") /\ t \in Async /\ callback[t] \in {"none", "disposed"}
    /\ Start(t, "async", "registering")
    /\ UNCHANGED <<mem, winners, callback>>

(* One load serves a registration, a watcher that woke, and stopRequested. *)
Check(t) ==
    /\ \/ /\ At(t, "registering")
          /\ IF mem.stopped = 1 THEN Set(t, "ran") /\ Return(t, "idle")
             ELSE Set(t, "registered") /\ Sleep(t)
       \/ /\ At(t, "watching") /\ UNCHANGED callback
          /\ IF mem.stopped = 1 THEN Goto(t, "Run") ELSE Sleep(t)
       \/ At(t, "idle") /\ UNCHANGED <<waitVars, callback>>
    /\ UNCHANGED <<mem, winners>>

(* The watcher runs what is still registered. *)
Run(t) ==
    /\ At(t, "Run")
    /\ IF callback[t] = "registered" THEN Set(t, "ran") ELSE UNCHANGED callback
    /\ Return(t, "idle")
    /\ UNCHANGED <<mem, winners>>

Request(t) ==
    /\ At(t, "idle")
    /\ IF Bug = "loadThenStore" /\ mem.stopped = 0
       THEN Goto(t, "storing") /\ UNCHANGED <<mem, winners>>
       ELSE /\ mem' = [stopped |-> 1]
            /\ winners' = IF mem.stopped = 0 THEN winners \cup {t} ELSE winners
            /\ Goto(t, IF mem.stopped = 0 /\ Bug # "noWake" THEN "Wake" ELSE "RunOwn")
    /\ UNCHANGED callback

MutantStore(t) ==
    /\ At(t, "storing")
    /\ mem' = [stopped |-> 1] /\ winners' = winners \cup {t} /\ Goto(t, "Wake")
    /\ UNCHANGED callback

Wake(t) == At(t, "Wake") /\ Notify(t, "stopped", "RunOwn") /\ UNCHANGED <<mem, winners, callback>>

(* The requester runs its own thread's callbacks one by one before it returns. *)
RunOwn(t) ==
    LET due == {u \in Tasks : Thread(u) = Thread(t) /\ callback[u] = "registered"} IN
    /\ At(t, "RunOwn")
    /\ IF due = {} THEN Goto(t, "idle") /\ UNCHANGED callback
       ELSE \E u \in due : Set(u, "ran") /\ UNCHANGED waitVars
    /\ UNCHANGED <<mem, winners>>

(* A watcher is aborted by the disposal of its callback, and by nothing else. *)
Disposal(t) ==
    /\ IF pc'[t] \in {"Rouse", "idle"} /\ pc[t] # "Rouse" THEN Set(t, "disposed") ELSE UNCHANGED callback
    /\ UNCHANGED <<mem, winners>>

Step(t) ==
    \/ Register(t) \/ Check(t) \/ Run(t) \/ Request(t) \/ MutantStore(t) \/ Wake(t) \/ RunOwn(t)
    \/ WaitStep(t) /\ Disposal(t)

Next == \E t \in Tasks : Step(t)

Duty(t) == Check(t) \/ Run(t) \/ Wake(t) \/ RunOwn(t) \/ (WaitDuty(t) /\ Disposal(t))

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
OneWinner == Cardinality(winners) = mem.stopped

RunsOnlyAfterStop == \A t \in Tasks : callback[t] = "ran" => mem.stopped = 1

(* After a request, every callback on a live thread runs, unless it is disposed of first. *)
Due(t) == mem.stopped = 1 /\ callback[t] = "registered" /\ t \notin Dead
Progress == \A t \in Tasks : Due(t) ~> ~Due(t)
=============================================================================
