-------------------------------- MODULE Cache -------------------------------
(* The cache of src/container/, without its values. Each change to the      *)
(* queue is a step, so that a missing lock, or a kill between two, shows.   *)
(* A task that still owes reports may begin a call: that is a callback      *)
(* which calls the cache. The call "setTtl" stores an entry that expires at *)
(* the next "tick".                                                         *)
EXTENDS Stripes

CONSTANTS Keys, Policy, Low, High, Scarce

VARIABLES
    table,      \* the keys that a search finds
    queue,      \* keys, oldest first
    visited,    \* SIEVE: the keys that have been read since the hand last passed them
    hand,       \* the key that eviction looks at next, or 0 for the front
    passing,    \* the key that has lost its visit, while the hand has yet to move on; or 0
    deadline,   \* for each key: when it expires, or 0
    clock,
    redo,       \* the set or popFront that is under way
    call,       \* a task's arguments, its reading of the clock, and what it has removed so far
    owed,       \* for each task: the evictions that its callback has yet to hear of
    settled,    \* ghost: the cache as the last call left it
    last,       \* ghost: what that call evicted
    gone,       \* ghost: what has been evicted since
    time        \* ghost: the clock as it was last read under the write lock

sieve == <<visited, hand, passing>>
data == <<table, queue, visited, hand, passing, deadline, redo>>
ghosts == <<settled, last, gone, time>>
vars == <<writer, readers, broken, pc, calls, data, clock, call, owed, ghosts>>

Has(k) == \E i \in 1..Len(queue) : queue[i] = k
Place(k) == CHOOSE i \in 1..Len(queue) : queue[i] = k
After(k) == IF Place(k) = Len(queue) THEN 0 ELSE queue[Place(k) + 1]
Without(k) ==
    IF ~Has(k) THEN queue ELSE SubSeq(queue, 1, Place(k) - 1) \o SubSeq(queue, Place(k) + 1, Len(queue))
AtHand == IF hand = 0 THEN Head(queue) ELSE hand
Expired(now) == {k \in table : deadline[k] # 0 /\ deadline[k] <= now}
State == [queue |-> queue, visited |-> visited, hand |-> hand, deadline |-> deadline]

(* A call that finds the cache broken goes through the phases "retreat" and "repair", and starts again. *)
NoCall == [op |-> "none", key |-> 0, now |-> 0, expired |-> <<>>, evicted |-> <<>>, phase |-> "run"]
(* `trims` says that a set has yet to reach Low. `pops` is the size that a popFront found. *)
NoRedo == [key |-> 0, deadline |-> 0, trims |-> FALSE, pops |-> 0]
Note(t, c) == call' = [call EXCEPT ![t] = c]
IsSet(op) == op \in {"set", "setTtl"}
Reorders(op) == op = "get" /\ Policy = "lru"
IsShared(op) == op \in {"peek", "get"} /\ (~Reorders(op) \/ Bug = "sharedTouch")
Start(op) == IF op = "tick" THEN "Tick" ELSE IF IsShared(op) THEN "EnterShared" ELSE "Enter"
Exit(t) == IF IsShared(call[t].op) THEN "LeaveShared" ELSE "Leave"
Repairs(t) == call[t].phase = "repair"

Init ==
    /\ StripesInit({0})
    /\ table = {} /\ queue = <<>> /\ visited = {} /\ hand = 0 /\ passing = 0
    /\ deadline = [k \in Keys |-> 0] /\ clock = 0 /\ redo = NoRedo
    /\ settled = State /\ last = <<>> /\ gone = <<>> /\ time = 0
    /\ call = [t \in Tasks |-> NoCall]
    /\ owed = [t \in Tasks |-> <<>>]

Call(t) ==
    /\ \E op \in Ops : \E k \in IF op \in {"popFront", "clear", "peek", "tick"} THEN {0} ELSE Keys :
        Begin(t, Start(op)) /\ Note(t, [NoCall EXCEPT !.op = op, !.key = k])
    /\ UNCHANGED <<lockVars, data, clock, owed, ghosts>>

Tick(t) ==
    /\ pc[t] = "Tick" /\ clock' = clock + 1 /\ Goto(t, "idle") /\ Note(t, NoCall)
    /\ UNCHANGED <<lockVars, calls, data, owed, ghosts>>

Enter(t) ==
    /\ pc[t] = "Enter" /\ Lock(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, data, clock, call, owed, ghosts>>

EnterShared(t) ==
    /\ pc[t] = "EnterShared" /\ LockShared(t, 0) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, data, clock, call, owed, ghosts>>

Break(t) ==
    /\ pc[t] \in {"Enter", "EnterShared"} /\ BreakLock(0)
    /\ UNCHANGED <<pc, calls, data, clock, call, owed, ghosts>>

(* The next step of a call that has read the clock, given the keys that are live and those that are not. *)
FirstStep(t, live, expired) ==
    LET op == call[t].op
        isHit == call[t].key \in (IF Bug = "expiredRead" THEN live \cup expired ELSE live)
    IN IF op = "clear" THEN "Wipe"
       ELSE IF op \notin {"get", "peek"} /\ expired # {} /\ Bug # "expiredKept" THEN "Reclaim"
       ELSE IF IsSet(op) \/ (op = "popFront" /\ live # {}) THEN "Log"
       ELSE IF op = "delete" /\ isHit THEN "Evict"
       ELSE IF Reorders(op) /\ isHit THEN "Dequeue"
       ELSE IF op = "get" /\ Policy = "sieve" /\ isHit THEN "Visit"
       ELSE Exit(t)

(* A call reads the clock once, under the lock. *)
Look(t) ==
    /\ pc[t] = "Look"
    /\ IF Repairs(t) THEN Goto(t, IF broken THEN "Requeue" ELSE "Leave") /\ UNCHANGED <<call, time>>
       ELSE IF broken THEN Goto(t, Exit(t)) /\ Note(t, [call[t] EXCEPT !.phase = "retreat"]) /\ UNCHANGED time
       ELSE /\ Goto(t, FirstStep(t, table \ Expired(clock), Expired(clock)))
            /\ Note(t, [call[t] EXCEPT !.now = clock])
            /\ time' = (IF IsShared(call[t].op) THEN time ELSE clock)
    /\ UNCHANGED <<lockVars, calls, data, clock, owed, settled, last, gone>>

Drop(k) ==
    /\ queue' = Without(k) /\ table' = table \ {k} /\ deadline' = [deadline EXCEPT ![k] = 0]
    /\ visited' = visited \ {k} /\ hand' = (IF hand = k THEN After(k) ELSE hand)
    /\ UNCHANGED <<lockVars, calls, passing, clock, redo, owed, time>>

(* Each expired entry goes by itself, soonest first, before the call changes anything else. *)
Reclaim(t) ==
    LET expired == Expired(call[t].now) IN
    /\ pc[t] = "Reclaim"
    /\ \E k \in {j \in expired : \A i \in expired : deadline[j] <= deadline[i]} :
        /\ Drop(k) /\ Note(t, [call[t] EXCEPT !.expired = Append(@, k)])
        /\ Goto(t, FirstStep(t, table \ expired, expired \ {k}))
        /\ settled' = [queue |-> queue', visited |-> visited', hand |-> hand', deadline |-> deadline']
        /\ last' = <<k>> /\ UNCHANGED gone

(* Nobody hears of what a repair evicts for a dead thread. *)
Remove(t, k) ==
    /\ Drop(k) /\ gone' = Append(gone, k) /\ UNCHANGED <<settled, last>>
    /\ IF Repairs(t) THEN UNCHANGED call ELSE Note(t, [call[t] EXCEPT !.evicted = Append(@, k)])

Trims(t) == pc[t] = "Trim" /\ redo.trims /\ Len(queue) >= Low
Pops(t) == pc[t] = "Evict" /\ redo.pops # 0
LacksRoom(t) == pc[t] = "Link" /\ Scarce /\ queue # <<>>
EvictAtHand(t) == passing = 0 /\ AtHand \notin visited /\ Remove(t, AtHand)

Pass(t) ==
    /\ (Trims(t) \/ Pops(t) \/ LacksRoom(t)) /\ passing = 0 /\ AtHand \in visited
    /\ passing' = AtHand /\ visited' = visited \ {AtHand}
    /\ UNCHANGED <<lockVars, pc, calls, table, queue, hand, deadline, redo, clock, call, owed, ghosts>>

MoveHand(t) ==
    /\ pc[t] \in {"Trim", "Evict", "Link"} /\ passing # 0
    /\ hand' = After(passing) /\ passing' = 0
    /\ UNCHANGED <<lockVars, pc, calls, table, queue, visited, deadline, redo, clock, call, owed, ghosts>>

Evict(t) ==
    /\ pc[t] = "Evict"
    /\ IF Pops(t) THEN EvictAtHand(t) /\ Goto(t, "Commit") ELSE Remove(t, call[t].key) /\ Goto(t, "Leave")

Visit(t) ==
    /\ pc[t] = "Visit" /\ visited' = visited \cup {call[t].key} /\ Goto(t, Exit(t))
    /\ settled' = [settled EXCEPT !.visited = visited'] /\ last' = <<>>
    /\ UNCHANGED <<lockVars, calls, table, queue, hand, passing, deadline, redo, clock, call, owed, gone, time>>

Dequeue(t) ==
    /\ pc[t] = "Dequeue" /\ queue' = Without(call[t].key) /\ Goto(t, "Enqueue")
    /\ UNCHANGED <<lockVars, calls, table, sieve, deadline, redo, clock, call, owed, ghosts>>

Enqueue(t) ==
    /\ pc[t] = "Enqueue" /\ queue' = Append(queue, call[t].key) /\ Goto(t, Exit(t))
    /\ UNCHANGED <<lockVars, calls, table, sieve, deadline, redo, clock, call, owed, ghosts>>

(* An eviction cannot be undone, as its room is used again. So the call is logged, to be redone. *)
Log(t) ==
    LET c == call[t] IN
    /\ pc[t] = "Log" /\ Goto(t, IF IsSet(c.op) THEN "Trim" ELSE "Evict")
    /\ redo' = IF ~IsSet(c.op) THEN [NoRedo EXCEPT !.pops = Len(queue)]
               ELSE [key |-> c.key, deadline |-> IF c.op = "setTtl" THEN c.now + 1 ELSE 0, pops |-> 0,
                     trims |-> Len(queue) >= High /\ ~(Bug = "overwriteSpares" /\ Has(c.key))]
    /\ UNCHANGED <<lockVars, calls, table, queue, sieve, deadline, clock, call, owed, ghosts>>

Trim(t) ==
    /\ pc[t] = "Trim"
    /\ IF Trims(t) THEN EvictAtHand(t) /\ UNCHANGED pc
       ELSE /\ redo' = [redo EXCEPT !.trims = FALSE] /\ Goto(t, "Unlink")
            /\ UNCHANGED <<lockVars, calls, table, queue, sieve, deadline, clock, call, owed, ghosts>>

Unlink(t) == pc[t] = "Unlink" /\ Goto(t, "Link") /\ Drop(redo.key) /\ UNCHANGED <<call, settled, last, gone>>

MakeRoom(t) == LacksRoom(t) /\ EvictAtHand(t) /\ UNCHANGED pc

Link(t) ==
    /\ pc[t] = "Link" /\ passing = 0 /\ Goto(t, "Commit")
    /\ table' = table \cup {redo.key} /\ queue' = Append(queue, redo.key)
    /\ deadline' = [deadline EXCEPT ![redo.key] = redo.deadline]
    /\ UNCHANGED <<lockVars, calls, sieve, redo, clock, call, owed, ghosts>>

Commit(t) ==
    /\ pc[t] = "Commit" /\ redo' = NoRedo /\ Goto(t, IF Repairs(t) THEN "Mend" ELSE "Leave")
    /\ UNCHANGED <<lockVars, calls, table, queue, sieve, deadline, clock, call, owed, ghosts>>

Wipe(t) ==
    /\ pc[t] = "Wipe" /\ Goto(t, "Leave")
    /\ table' = {} /\ queue' = <<>> /\ visited' = {} /\ hand' = 0 /\ deadline' = [k \in Keys |-> 0]
    /\ UNCHANGED <<lockVars, calls, passing, redo, clock, call, owed, ghosts>>

(* A repair starts here. An entry that is missing from the queue was on its way to the back. *)
Requeue(t) ==
    LET missing == {k \in table : ~Has(k)} IN
    /\ pc[t] = "Requeue"
    /\ queue' = IF missing = {} THEN queue ELSE Append(queue, CHOOSE k \in missing : TRUE)
    /\ hand' = (IF passing = 0 \/ Bug = "handLeftBehind" THEN hand ELSE After(passing))
    /\ passing' = 0
    /\ Goto(t, IF redo = NoRedo \/ Bug = "noRedo" THEN "Mend"
               ELSE IF redo.key # 0 THEN "Trim"
               ELSE IF redo.pops = Len(queue) THEN "Evict" ELSE "Commit")
    /\ UNCHANGED <<lockVars, calls, table, visited, deadline, redo, clock, call, owed, ghosts>>

Mend(t) ==
    /\ pc[t] = "Mend" /\ broken' = FALSE /\ Goto(t, "Leave")
    /\ UNCHANGED <<writer, readers, calls, data, clock, call, owed, ghosts>>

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
    /\ owed' = [owed EXCEPT ![t] = call[t].expired \o call[t].evicted \o @]
    /\ IF broken THEN UNCHANGED <<settled, last, gone>>
       ELSE settled' = State /\ last' = (IF Repairs(t) THEN gone ELSE call[t].evicted) /\ gone' = <<>>
    /\ UNCHANGED <<calls, data, clock, time>>

LeaveShared(t) ==
    /\ pc[t] = "LeaveShared" /\ UnlockShared(t, 0) /\ AfterLeaving(t)
    /\ UNCHANGED <<calls, data, clock, owed, ghosts>>

Report(t) ==
    /\ pc[t] = "idle" /\ owed[t] # <<>>
    /\ owed' = [owed EXCEPT ![t] = Tail(@)]
    /\ IF writer[0] = t /\ Len(owed[t]) = 1 THEN Unlock(0) ELSE UNCHANGED lockVars
    /\ UNCHANGED <<pc, calls, data, clock, call, ghosts>>

Kill(t) ==
    /\ Die(t) /\ Note(t, NoCall)
    /\ owed' = [owed EXCEPT ![t] = <<>>]
    /\ UNCHANGED <<data, clock, ghosts>>

DutyStep(t) ==
    \/ Tick(t) \/ Enter(t) \/ EnterShared(t) \/ Break(t) \/ Look(t) \/ Reclaim(t) \/ Evict(t)
    \/ Visit(t) \/ Pass(t) \/ MoveHand(t) \/ Dequeue(t) \/ Enqueue(t)
    \/ Log(t) \/ Trim(t) \/ Unlink(t) \/ MakeRoom(t) \/ Link(t) \/ Commit(t) \/ Wipe(t)
    \/ Requeue(t) \/ Mend(t) \/ Leave(t) \/ LeaveShared(t) \/ Report(t)

Step(t) == Call(t) \/ Kill(t) \/ DutyStep(t)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. A visitor or a callback is assumed to return. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(DutyStep(t))

-----------------------------------------------------------------------------
(* Readers see no half-made change, whether its writer lives or not. *)
NothingCorrupt == writer[0] = 0 /\ ~broken => State = settled /\ table = {k \in Keys : Has(k)}

WithinWatermark == Len(queue) <= High

(* Every call returns, and its callback hears of each eviction. *)
Unfinished(t) == Busy(t) \/ owed[t] # <<>>
Progress == \A t \in Tasks : Unfinished(t) ~> ~Unfinished(t)
=============================================================================
