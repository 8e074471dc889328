-------------------------------- MODULE Cache -------------------------------
(* The cache of src/container/, without its values. Each change to the      *)
(* queue is a step, so that a missing lock, or a kill between two, shows.   *)
(* A task that still owes reports may begin a call: that is a callback      *)
(* which calls the cache.                                                   *)
EXTENDS Stripes

CONSTANTS Keys, Policy, Low, High, Scarce

VARIABLES
    table,      \* the keys that a search finds
    queue,      \* keys, in eviction order
    redo,       \* the set that is under way: its key or 0, and whether it has yet to reach Low
    call,       \* a task's arguments, and what the call has evicted so far
    owed,       \* for each task: the evictions that its callback has yet to hear of
    settled,    \* ghost: the queue as the last writer left it
    last,       \* ghost: what that writer evicted
    gone        \* ghost: what has been evicted since

data == <<table, queue, redo>>
ghosts == <<settled, last, gone>>
vars == <<writer, readers, broken, pc, calls, data, call, owed, ghosts>>

Has(k) == \E i \in 1..Len(queue) : queue[i] = k
Without(k) ==
    IF ~Has(k) THEN queue
    ELSE LET i == CHOOSE j \in 1..Len(queue) : queue[j] = k
         IN SubSeq(queue, 1, i - 1) \o SubSeq(queue, i + 1, Len(queue))

(* A call that finds the cache broken goes through the phases "retreat" and "repair", and starts again. *)
NoCall == [op |-> "none", key |-> 0, evicted |-> <<>>, phase |-> "run"]
NoRedo == [key |-> 0, trims |-> FALSE]
Note(t, c) == call' = [call EXCEPT ![t] = c]
Reorders(op) == op = "get" /\ Policy = "lru"
IsShared(op) == op \in {"peek", "get"} /\ (~Reorders(op) \/ Bug = "sharedTouch")
Start(op) == IF IsShared(op) THEN "EnterShared" ELSE "Enter"
Exit(t) == IF IsShared(call[t].op) THEN "LeaveShared" ELSE "Leave"
Repairs(t) == call[t].phase = "repair"

Init ==
    /\ StripesInit({0})
    /\ table = {} /\ queue = <<>> /\ redo = NoRedo
    /\ settled = <<>> /\ last = <<>> /\ gone = <<>>
    /\ call = [t \in Tasks |-> NoCall]
    /\ owed = [t \in Tasks |-> <<>>]

Call(t) ==
    /\ \E op \in Ops : \E k \in IF op \in {"popFront", "clear", "peek"} THEN {0} ELSE Keys :
        Begin(t, Start(op)) /\ Note(t, [NoCall EXCEPT !.op = op, !.key = k])
    /\ UNCHANGED <<lockVars, data, owed, ghosts>>

Enter(t) ==
    /\ pc[t] = "Enter" /\ Lock(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, data, call, owed, ghosts>>

EnterShared(t) ==
    /\ pc[t] = "EnterShared" /\ LockShared(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, data, call, owed, ghosts>>

Break(t) ==
    /\ pc[t] \in {"Enter", "EnterShared"} /\ BreakLock(0)
    /\ UNCHANGED <<pc, calls, data, call, owed, ghosts>>

FirstStep(t) ==
    LET op == call[t].op IN
    IF op = "clear" THEN "Wipe"
    ELSE IF op = "set" THEN "Log"
    ELSE IF (op = "popFront" /\ queue # <<>>) \/ (op = "delete" /\ call[t].key \in table) THEN "Evict"
    ELSE IF Reorders(op) /\ call[t].key \in table THEN "Dequeue"
    ELSE Exit(t)

Look(t) ==
    /\ pc[t] = "Look"
    /\ IF Repairs(t) THEN Goto(t, IF broken THEN "Requeue" ELSE "Leave") /\ UNCHANGED call
       ELSE IF broken THEN Goto(t, Exit(t)) /\ Note(t, [call[t] EXCEPT !.phase = "retreat"])
       ELSE Goto(t, FirstStep(t)) /\ UNCHANGED call
    /\ UNCHANGED <<lockVars, calls, data, owed, ghosts>>

(* Nobody hears of what a repair evicts for a dead thread. *)
Remove(t, k) ==
    /\ queue' = Without(k) /\ table' = table \ {k} /\ gone' = Append(gone, k)
    /\ IF Repairs(t) THEN UNCHANGED call ELSE Note(t, [call[t] EXCEPT !.evicted = Append(@, k)])
    /\ UNCHANGED <<lockVars, calls, redo, owed, settled, last>>

Evict(t) ==
    /\ pc[t] = "Evict" /\ Goto(t, "Leave")
    /\ Remove(t, IF call[t].op = "delete" THEN call[t].key ELSE Head(queue))

Dequeue(t) ==
    /\ pc[t] = "Dequeue" /\ queue' = Without(call[t].key) /\ Goto(t, "Enqueue")
    /\ UNCHANGED <<lockVars, calls, table, redo, call, owed, ghosts>>

Enqueue(t) ==
    /\ pc[t] = "Enqueue" /\ queue' = Append(queue, call[t].key) /\ Goto(t, Exit(t))
    /\ UNCHANGED <<lockVars, calls, table, redo, call, owed, ghosts>>

(* An eviction cannot be undone, as its room is used again. So a set is logged, to be redone. *)
Log(t) ==
    LET k == call[t].key IN
    /\ pc[t] = "Log" /\ Goto(t, "Trim")
    /\ redo' = [key |-> k, trims |-> Len(queue) >= High /\ ~(Bug = "overwriteSpares" /\ Has(k))]
    /\ UNCHANGED <<lockVars, calls, table, queue, call, owed, ghosts>>

Trim(t) ==
    /\ pc[t] = "Trim"
    /\ IF redo.trims /\ Len(queue) >= Low THEN Remove(t, Head(queue)) /\ UNCHANGED pc
       ELSE /\ redo' = [redo EXCEPT !.trims = FALSE] /\ Goto(t, "Unlink")
            /\ UNCHANGED <<lockVars, calls, table, queue, call, owed, ghosts>>

Unlink(t) ==
    /\ pc[t] = "Unlink" /\ Goto(t, "Link")
    /\ queue' = Without(redo.key) /\ table' = table \ {redo.key}
    /\ UNCHANGED <<lockVars, calls, redo, call, owed, ghosts>>

MakeRoom(t) == pc[t] = "Link" /\ Scarce /\ queue # <<>> /\ Remove(t, Head(queue)) /\ UNCHANGED pc

Link(t) ==
    /\ pc[t] = "Link" /\ Goto(t, "Commit")
    /\ table' = table \cup {redo.key} /\ queue' = Append(queue, redo.key)
    /\ UNCHANGED <<lockVars, calls, redo, call, owed, ghosts>>

Commit(t) ==
    /\ pc[t] = "Commit" /\ redo' = NoRedo /\ Goto(t, IF Repairs(t) THEN "Mend" ELSE "Leave")
    /\ UNCHANGED <<lockVars, calls, table, queue, call, owed, ghosts>>

Wipe(t) ==
    /\ pc[t] = "Wipe" /\ table' = {} /\ queue' = <<>> /\ Goto(t, "Leave")
    /\ UNCHANGED <<lockVars, calls, redo, call, owed, ghosts>>

(* A repair starts here. An entry that is missing from the queue was on its way to the back. *)
Requeue(t) ==
    LET missing == {k \in table : ~Has(k)} IN
    /\ pc[t] = "Requeue"
    /\ queue' = IF missing = {} THEN queue ELSE Append(queue, CHOOSE k \in missing : TRUE)
    /\ Goto(t, IF redo.key = 0 \/ Bug = "noRedo" THEN "Mend" ELSE "Trim")
    /\ UNCHANGED <<lockVars, calls, table, redo, call, owed, ghosts>>

Mend(t) ==
    /\ pc[t] = "Mend" /\ broken' = FALSE /\ Goto(t, "Leave")
    /\ UNCHANGED <<writer, readers, calls, data, call, owed, ghosts>>

AfterLeaving(t) ==
    LET c == call[t] IN
    CASE c.phase = "retreat" -> Note(t, [c EXCEPT !.phase = "repair"]) /\ Goto(t, "Enter")
      [] c.phase = "repair" -> Note(t, [c EXCEPT !.phase = "run"]) /\ Goto(t, Start(c.op))
      [] c.phase = "run" -> Note(t, NoCall) /\ Goto(t, "idle")

(* A dead thread's call takes effect when its repair leaves. *)
(* The reports of a nested call come before the rest of the outer one's. *)
Leave(t) ==
    /\ pc[t] = "Leave" /\ AfterLeaving(t)
    /\ IF Bug = "callbackUnderLock" /\ call[t].evicted # <<>> THEN UNCHANGED lockVars ELSE Unlock(0)
    /\ owed' = [owed EXCEPT ![t] = call[t].evicted \o @]
    /\ IF broken THEN UNCHANGED ghosts
       ELSE settled' = queue /\ last' = (IF Repairs(t) THEN gone ELSE call[t].evicted) /\ gone' = <<>>
    /\ UNCHANGED <<calls, data>>

LeaveShared(t) ==
    /\ pc[t] = "LeaveShared" /\ UnlockShared(t, 0) /\ AfterLeaving(t)
    /\ UNCHANGED <<calls, data, owed, ghosts>>

Report(t) ==
    /\ pc[t] = "idle" /\ owed[t] # <<>>
    /\ owed' = [owed EXCEPT ![t] = Tail(@)]
    /\ IF writer[0] = t /\ Len(owed[t]) = 1 THEN Unlock(0) ELSE UNCHANGED lockVars
    /\ UNCHANGED <<pc, calls, data, call, ghosts>>

Kill(t) ==
    /\ Die(t) /\ Note(t, NoCall)
    /\ owed' = [owed EXCEPT ![t] = <<>>]
    /\ UNCHANGED <<data, ghosts>>

DutyStep(t) ==
    \/ Enter(t) \/ EnterShared(t) \/ Break(t) \/ Look(t) \/ Evict(t) \/ Dequeue(t) \/ Enqueue(t)
    \/ Log(t) \/ Trim(t) \/ Unlink(t) \/ MakeRoom(t) \/ Link(t) \/ Commit(t) \/ Wipe(t)
    \/ Requeue(t) \/ Mend(t) \/ Leave(t) \/ LeaveShared(t) \/ Report(t)

Step(t) == Call(t) \/ Kill(t) \/ DutyStep(t)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. A visitor or a callback is assumed to return. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(DutyStep(t))

-----------------------------------------------------------------------------
(* Readers see no half-made change, whether its writer lives or not. *)
NothingCorrupt == writer[0] = 0 /\ ~broken => queue = settled /\ table = {k \in Keys : Has(k)}

WithinWatermark == Len(queue) <= High

(* Every call returns, and its callback hears of each eviction. *)
Unfinished(t) == Busy(t) \/ owed[t] # <<>>
Progress == \A t \in Tasks : Unfinished(t) ~> ~Unfinished(t)
=============================================================================
