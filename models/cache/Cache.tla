-------------------------------- MODULE Cache -------------------------------
(* The cache of src/container/, without its values. Each change to the      *)
(* queue is a step, so that a missing lock, or a kill between two, shows.   *)
(* A task that still owes reports may begin a call: that is a callback      *)
(* which calls the cache.                                                   *)
EXTENDS Stripes

CONSTANTS Keys, Policy, Low, High, Scarce

VARIABLES
    queue,      \* keys, in eviction order
    call,       \* a task's arguments, and what the call has evicted so far
    owed,       \* for each task: the evictions that its callback has yet to hear of
    settled,    \* ghost: the queue as the last writer left it
    last        \* ghost: what that writer evicted

vars == <<writer, readers, broken, pc, calls, queue, call, owed, settled, last>>
ghosts == <<settled, last>>

Has(k) == \E i \in 1..Len(queue) : queue[i] = k
Without(k) ==
    IF ~Has(k) THEN queue
    ELSE LET i == CHOOSE j \in 1..Len(queue) : queue[j] = k
         IN SubSeq(queue, 1, i - 1) \o SubSeq(queue, i + 1, Len(queue))

NoCall == [op |-> "none", key |-> 0, evicted |-> <<>>]
Note(t, c) == call' = [call EXCEPT ![t] = c]
Reorders(op) == op = "get" /\ Policy = "lru"
IsShared(op) == op \in {"peek", "get"} /\ (~Reorders(op) \/ Bug = "sharedTouch")
Exit(t) == IF IsShared(call[t].op) THEN "LeaveShared" ELSE "Leave"

Init ==
    /\ StripesInit({0})
    /\ queue = <<>> /\ settled = <<>> /\ last = <<>>
    /\ call = [t \in Tasks |-> NoCall]
    /\ owed = [t \in Tasks |-> <<>>]

Call(t) ==
    /\ \E op \in Ops : \E k \in IF op \in {"popFront", "clear", "peek"} THEN {0} ELSE Keys :
        /\ Begin(t, IF IsShared(op) THEN "EnterShared" ELSE "Enter")
        /\ Note(t, [NoCall EXCEPT !.op = op, !.key = k])
    /\ UNCHANGED <<lockVars, queue, owed, ghosts>>

Enter(t) ==
    /\ pc[t] = "Enter" /\ Lock(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, queue, call, owed, ghosts>>

EnterShared(t) ==
    /\ pc[t] = "EnterShared" /\ LockShared(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, queue, call, owed, ghosts>>

Break(t) ==
    /\ pc[t] \in {"Enter", "EnterShared"} /\ BreakLock(0)
    /\ UNCHANGED <<pc, calls, queue, call, owed, ghosts>>

Look(t) ==
    LET op == call[t].op
        full == Len(queue) >= High /\ ~(Bug = "overwriteSpares" /\ Has(call[t].key))
    IN /\ pc[t] = "Look"
       /\ Goto(t, IF op = "clear" THEN "Wipe"
                  ELSE IF broken THEN Exit(t)
                  ELSE IF op = "set" THEN (IF full THEN "Evict" ELSE "Dequeue")
                  ELSE IF op = "popFront" /\ queue # <<>> THEN "Evict"
                  ELSE IF op = "delete" /\ Has(call[t].key) THEN "Evict"
                  ELSE IF Reorders(op) /\ Has(call[t].key) THEN "Dequeue"
                  ELSE Exit(t))
       /\ UNCHANGED <<lockVars, calls, queue, call, owed, ghosts>>

Remove(t, k) ==
    /\ queue' = Without(k)
    /\ Note(t, [call[t] EXCEPT !.evicted = Append(@, k)])
    /\ UNCHANGED <<lockVars, calls, owed, settled, last>>

Evict(t) ==
    /\ pc[t] = "Evict"
    /\ Remove(t, IF call[t].op = "delete" THEN call[t].key ELSE Head(queue))
    /\ Goto(t, IF call[t].op # "set" THEN "Leave" ELSE IF Len(queue) > Low THEN "Evict" ELSE "Dequeue")

Dequeue(t) ==
    /\ pc[t] = "Dequeue" /\ queue' = Without(call[t].key) /\ Goto(t, "Enqueue")
    /\ UNCHANGED <<lockVars, calls, call, owed, ghosts>>

MakeRoom(t) ==
    /\ pc[t] = "Enqueue" /\ call[t].op = "set" /\ Scarce /\ queue # <<>>
    /\ Remove(t, Head(queue))
    /\ UNCHANGED pc

Enqueue(t) ==
    /\ pc[t] = "Enqueue" /\ queue' = Append(queue, call[t].key) /\ Goto(t, Exit(t))
    /\ UNCHANGED <<lockVars, calls, call, owed, ghosts>>

Wipe(t) ==
    /\ pc[t] = "Wipe" /\ queue' = <<>> /\ broken' = FALSE /\ Goto(t, "Leave")
    /\ UNCHANGED <<writer, readers, calls, call, owed, ghosts>>

(* The reports of a nested call come before the rest of the outer one's. *)
Leave(t) ==
    /\ pc[t] = "Leave" /\ Goto(t, "idle") /\ Note(t, NoCall)
    /\ IF Bug = "callbackUnderLock" /\ call[t].evicted # <<>> THEN UNCHANGED lockVars ELSE Unlock(0)
    /\ owed' = [owed EXCEPT ![t] = call[t].evicted \o @]
    /\ IF broken THEN UNCHANGED <<settled, last>> ELSE settled' = queue /\ last' = call[t].evicted
    /\ UNCHANGED <<calls, queue>>

LeaveShared(t) ==
    /\ pc[t] = "LeaveShared" /\ UnlockShared(t, 0) /\ Goto(t, "idle") /\ Note(t, NoCall)
    /\ UNCHANGED <<calls, queue, owed, ghosts>>

Report(t) ==
    /\ pc[t] = "idle" /\ owed[t] # <<>>
    /\ owed' = [owed EXCEPT ![t] = Tail(@)]
    /\ IF writer[0] = t /\ Len(owed[t]) = 1 THEN Unlock(0) ELSE UNCHANGED lockVars
    /\ UNCHANGED <<pc, calls, queue, call, settled, last>>

Kill(t) ==
    /\ Die(t) /\ Note(t, NoCall)
    /\ owed' = [owed EXCEPT ![t] = <<>>]
    /\ UNCHANGED <<queue, settled, last>>

DutyStep(t) ==
    \/ Enter(t) \/ EnterShared(t) \/ Break(t) \/ Look(t) \/ Evict(t) \/ Dequeue(t) \/ MakeRoom(t)
    \/ Enqueue(t) \/ Wipe(t) \/ Leave(t) \/ LeaveShared(t) \/ Report(t)

Step(t) == Call(t) \/ Kill(t) \/ DutyStep(t)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. A visitor or a callback is assumed to return. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(DutyStep(t))

-----------------------------------------------------------------------------
(* Readers see no half-made change, whether its writer lives or not. *)
NothingCorrupt == writer[0] = 0 /\ ~broken => queue = settled

WithinWatermark == Len(queue) <= High

(* Every call returns, and its callback hears of each eviction. *)
Unfinished(t) == Busy(t) \/ owed[t] # <<>>
Progress == \A t \in Tasks : Unfinished(t) ~> ~Unfinished(t)
=============================================================================
