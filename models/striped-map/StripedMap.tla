------------------------------ MODULE StripedMap ----------------------------
(* The striped map of src/container/. A key is its own hash. Plain reads    *)
(* and writes are steps of their own, so that a missing lock, or a kill     *)
(* between two of them, shows.                                              *)
EXTENDS Stripes

CONSTANTS Keys, Preloaded, MaxValue, NumStripes, FirstBuckets, MaxBuckets

VARIABLES
    table,      \* for each bucket: its keys
    value,      \* for each key that is in some bucket; otherwise 0
    buckets,    \* how many of them are in use
    size,
    enabled,    \* whether rehashing is
    heapLock,   \* a task, or 0
    blocks,     \* how many entries the heap has handed out
    undo,       \* for each stripe: <<key, old value>> until a change is committed, otherwise <<>>
    unmoved,    \* the keys that a rehash has left in the old buckets so far
    moving,     \* the key that it has taken out of them last, or -1
    clearing,   \* whether a clear is under way
    call,       \* a task's arguments and local variables
    contents    \* ghost: the map as callers see it

heap == <<heapLock, blocks>>
journal == <<undo, unmoved, moving, clearing>>
data == <<table, value, buckets, size, enabled, contents, heapLock, blocks, undo, unmoved, moving, clearing>>
vars == <<writer, readers, broken, pc, calls, call, data>>

AllStripes == 0..(NumStripes - 1)
StripeOf(k) == k % NumStripes
Lowest(set) == CHOOSE a \in set : \A b \in set : a <= b
Highest(set) == CHOOSE a \in set : \A b \in set : a >= b
Held(t) == {s \in AllStripes : writer[s] = t}
Spread(keys, n) == [b \in 0..(MaxBuckets - 1) |-> {k \in keys : k % n = b}]
Bumped(v) == (v % MaxValue) + 1

Present == {k \in Keys : value[k] # 0}
Torn == -1

(* `wanted` are the stripes still to be locked. `seen` is -1 until a search has been made. A call *)
(* that finds the map broken goes through the phases "retreat" and "repair", and starts again.    *)
NoCall ==
    [op |-> "none", key |-> 0, wanted |-> {}, seen |-> -1, due |-> FALSE, blocks |-> 0, phase |-> "run"]
Needs(op, k) ==
    CASE op \in {"get", "bump", "delete"} -> {StripeOf(k)}
      [] op \in {"rehash", "grow", "clear"} -> AllStripes
      [] op \in {"enable", "disable"} -> {0}
      [] op = "size" -> {}
Calling(op, k) == [NoCall EXCEPT !.op = op, !.key = k, !.wanted = Needs(op, k)]
Start(op) == IF op = "get" THEN "EnterShared" ELSE IF op = "size" THEN "Size" ELSE "Enter"
Note(t, c) == call' = [call EXCEPT ![t] = c]
Repairs(t) == call[t].phase = "repair"
StartRepair(t) == Note(t, [call[t] EXCEPT !.phase = "repair", !.wanted = AllStripes]) /\ Goto(t, "Enter")

Init ==
    /\ StripesInit(AllStripes)
    /\ table = Spread(Preloaded, FirstBuckets)
    /\ value = [k \in Keys |-> IF k \in Preloaded THEN 1 ELSE 0]
    /\ contents = value
    /\ buckets = FirstBuckets
    /\ size = Cardinality(Preloaded)
    /\ enabled = TRUE
    /\ heapLock = 0 /\ blocks = size
    /\ undo = [s \in AllStripes |-> <<>>] /\ unmoved = {} /\ moving = -1 /\ clearing = FALSE
    /\ call = [t \in Tasks |-> NoCall]

Call(t) ==
    /\ \E op \in Ops : \E k \in IF op \in {"get", "bump", "delete"} THEN Keys ELSE {0} :
        Begin(t, Start(op)) /\ Note(t, Calling(op, k))
    /\ UNCHANGED <<lockVars, data>>

Enter(t) ==
    /\ pc[t] = "Enter"
    /\ LET s == Lowest(call[t].wanted)
           rest == IF Bug = "rehashOneStripe" THEN {} ELSE call[t].wanted \ {s}
       IN /\ Lock(t, s)
          /\ Note(t, [call[t] EXCEPT !.wanted = rest])
          /\ Goto(t, IF rest = {} THEN "Look" ELSE "Enter")
    /\ UNCHANGED <<calls, data>>

EnterShared(t) ==
    /\ pc[t] = "EnterShared" /\ LockShared(t, StripeOf(call[t].key)) /\ Goto(t, "Look")
    /\ UNCHANGED <<calls, call, data>>

Break(t) ==
    /\ pc[t] \in {"Enter", "EnterShared"} /\ BreakLock(Lowest(call[t].wanted))
    /\ UNCHANGED <<pc, calls, call, data>>

Exit(c) == IF c.op = "get" THEN "LeaveShared" ELSE "Leave"

FirstStep(op) ==
    CASE op \in {"get", "bump", "delete"} -> "Find"
      [] op \in {"rehash", "grow"} -> "Install"
      [] op \in {"enable", "disable"} -> "Switch"
      [] op = "clear" -> "MarkClear"

(* A repair needs every stripe, in order, so a call first leaves those that it has. *)
Look(t) ==
    /\ pc[t] = "Look"
    /\ IF Repairs(t) THEN Goto(t, IF broken THEN "RollBack" ELSE "Leave") /\ UNCHANGED call
       ELSE IF broken THEN Goto(t, Exit(call[t])) /\ Note(t, [call[t] EXCEPT !.phase = "retreat"])
       ELSE Goto(t, FirstStep(call[t].op)) /\ UNCHANGED call
    /\ UNCHANGED <<lockVars, calls, data>>

(* An update leaves unchanged if user code throws, or if memory runs out. *)
Find(t) ==
    LET c == call[t]
        seen == IF c.key \in table[c.key % buckets] THEN value[c.key] ELSE 0
    IN /\ pc[t] = "Find"
       /\ \/ c.op = "bump" /\ Goto(t, "Leave") /\ UNCHANGED call
          \/ /\ Note(t, [c EXCEPT !.seen = seen])
             /\ Goto(t, IF c.op = "get" \/ (c.op = "delete" /\ seen = 0) THEN Exit(c)
                        ELSE IF seen = 0 THEN "LockHeap" ELSE "Log")
       /\ UNCHANGED <<lockVars, calls, data>>

(* The heap's lock is taken last, from a dead owner too. `blocks` stands for all that it guards. *)
LockHeap(t) ==
    /\ pc[t] = "LockHeap" /\ Goto(t, "UnlockHeap")
    /\ IF Bug = "freeWithoutHeapLock" /\ call[t].op = "delete" THEN UNCHANGED heapLock
       ELSE heapLock \in Dead \cup {0} /\ heapLock' = t
    /\ Note(t, [call[t] EXCEPT !.blocks = blocks])
    /\ UNCHANGED <<lockVars, calls, table, value, buckets, size, enabled, contents, blocks, journal>>

UnlockHeap(t) ==
    LET c == call[t] IN
    /\ pc[t] = "UnlockHeap" /\ Goto(t, IF c.op = "bump" THEN "Log" ELSE "Count")
    /\ blocks' = IF c.op = "bump" THEN c.blocks + 1 ELSE c.blocks - 1
    /\ heapLock' = IF heapLock = t THEN 0 ELSE heapLock
    /\ Note(t, [c EXCEPT !.blocks = 0])
    /\ UNCHANGED <<lockVars, calls, table, value, buckets, size, enabled, contents, journal>>

Outcome(c) == IF c.op = "bump" THEN Bumped(c.seen) ELSE 0
TakeEffect(c) == contents' = [contents EXCEPT ![c.key] = Outcome(c)]
Overwrites(c) == c.op = "bump" /\ c.seen # 0
Put(k, v) ==
    /\ value' = [value EXCEPT ![k] = v]
    /\ table' = [table EXCEPT ![k % buckets] = IF v = 0 THEN @ \ {k} ELSE @ \cup {k}]

(* Once the old value is in the log, an overwrite may leave any mixture of the two. *)
Log(t) ==
    LET c == call[t] IN
    /\ pc[t] = "Log" /\ Goto(t, "Write")
    /\ undo' = IF Bug = "noUndoLog" THEN undo ELSE [undo EXCEPT ![StripeOf(c.key)] = <<c.key, c.seen>>]
    /\ value' = IF Overwrites(c) THEN [value EXCEPT ![c.key] = Torn] ELSE value
    /\ UNCHANGED <<lockVars, calls, call, table, buckets, size, enabled, contents, heap>>
    /\ UNCHANGED <<unmoved, moving, clearing>>

Write(t) ==
    /\ pc[t] = "Write" /\ Put(call[t].key, Outcome(call[t])) /\ Goto(t, "Commit")
    /\ UNCHANGED <<lockVars, calls, call, buckets, size, enabled, contents, heap, journal>>

Commit(t) ==
    LET c == call[t] IN
    /\ pc[t] = "Commit" /\ undo' = [undo EXCEPT ![StripeOf(c.key)] = <<>>]
    /\ IF Overwrites(c) THEN TakeEffect(c) /\ Goto(t, "Leave")
       ELSE UNCHANGED contents /\ Goto(t, IF c.op = "delete" THEN "LockHeap" ELSE "Count")
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, size, enabled, heap>>
    /\ UNCHANGED <<unmoved, moving, clearing>>

(* An insertion or a removal takes effect here, which is why `size` needs no lock. *)
Count(t) ==
    LET c == call[t]
        due == c.op = "bump" /\ size + 1 > buckets
    IN /\ pc[t] = "Count"
       /\ size' = IF c.op = "bump" THEN size + 1 ELSE size - 1
       /\ TakeEffect(c)
       /\ IF due /\ Bug = "growInsideStripe"
          THEN Note(t, [Calling("grow", 0) EXCEPT !.wanted = @ \ Held(t)]) /\ Goto(t, "Enter")
          ELSE Note(t, [c EXCEPT !.due = due]) /\ Goto(t, "Leave")
       /\ UNCHANGED <<lockVars, calls, table, value, buckets, enabled, heap, journal>>

AfterLeaving(t) ==
    LET c == call[t] IN
    CASE c.phase = "retreat" -> StartRepair(t)
      [] c.phase = "repair" -> Note(t, Calling(c.op, c.key)) /\ Goto(t, Start(c.op))
      [] c.phase = "run" ->
            \/ c.due /\ Note(t, Calling("grow", 0)) /\ Goto(t, "Enter")
            \* Growth that is due is skipped if the heap looks full, or rehashing has been disabled.
            \/ Note(t, NoCall) /\ Goto(t, "idle")

Leave(t) ==
    /\ pc[t] = "Leave"
    /\ Unlock(Highest(Held(t)))
    /\ IF Cardinality(Held(t)) > 1 THEN UNCHANGED <<pc, call>> ELSE AfterLeaving(t)
    /\ UNCHANGED <<calls, data>>

LeaveShared(t) ==
    /\ pc[t] = "LeaveShared" /\ UnlockShared(t, StripeOf(call[t].key)) /\ AfterLeaving(t)
    /\ UNCHANGED <<calls, data>>

(* A larger, empty bucket array replaces the old one, unless there is no room for it. *)
Install(t) ==
    /\ pc[t] = "Install"
    /\ \/ /\ enabled /\ (call[t].op = "grow" => size > buckets)
          /\ buckets' \in {n \in {2 * buckets, 4 * buckets} : n <= MaxBuckets}
          /\ table' = Spread({}, 1) /\ unmoved' = UNION {table[b] : b \in DOMAIN table}
          /\ Goto(t, "Move")
       \/ Goto(t, "Leave") /\ UNCHANGED <<buckets, table, unmoved>>
    /\ UNCHANGED <<lockVars, calls, call, value, size, enabled, contents, heap, undo, moving, clearing>>

(* An entry is in no bucket between two of these steps. A repair goes on where a rehash stopped. *)
Move(t) ==
    /\ pc[t] = "Move"
    /\ IF moving # -1
       THEN /\ table' = [table EXCEPT ![moving % buckets] = @ \cup {moving}] /\ moving' = -1
            /\ UNCHANGED <<pc, unmoved>>
       ELSE IF unmoved # {}
       THEN moving' = Lowest(unmoved) /\ unmoved' = unmoved \ {moving'} /\ UNCHANGED <<pc, table>>
       ELSE Goto(t, IF Repairs(t) THEN "Sweep" ELSE "Leave") /\ UNCHANGED <<table, unmoved, moving>>
    /\ UNCHANGED <<lockVars, calls, call, value, buckets, size, enabled, contents, heap, undo, clearing>>

Switch(t) ==
    /\ pc[t] = "Switch" /\ Goto(t, "Leave") /\ enabled' = (call[t].op = "enable")
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, size, contents, heap, journal>>

MarkClear(t) ==
    /\ pc[t] = "MarkClear" /\ Goto(t, "Wipe") /\ clearing' = TRUE /\ table' = Spread({}, 1)
    /\ UNCHANGED <<lockVars, calls, call, value, buckets, size, enabled, contents, heap>>
    /\ UNCHANGED <<undo, unmoved, moving>>

Wipe(t) ==
    /\ pc[t] = "Wipe" /\ Goto(t, IF Repairs(t) THEN "Sweep" ELSE "Recount")
    /\ value' = [k \in Keys |-> 0] /\ blocks' = 0 /\ clearing' = FALSE
    /\ UNCHANGED <<lockVars, calls, call, table, buckets, size, enabled, contents, heapLock>>
    /\ UNCHANGED <<undo, unmoved, moving>>

(* A repair starts here. Each of its steps may be cut short by another kill, and taken again. *)
RollBack(t) ==
    LET open == {s \in AllStripes : undo[s] # <<>>} IN
    /\ pc[t] = "RollBack"
    /\ IF open = {} THEN Goto(t, IF clearing THEN "Wipe" ELSE "Move") /\ UNCHANGED <<table, value, undo>>
       ELSE LET s == Lowest(open) IN
            Put(undo[s][1], undo[s][2]) /\ undo' = [undo EXCEPT ![s] = <<>>] /\ UNCHANGED pc
    /\ UNCHANGED <<lockVars, calls, call, buckets, size, enabled, contents, heap>>
    /\ UNCHANGED <<unmoved, moving, clearing>>

(* Frees the blocks that no bucket leads to. *)
Sweep(t) ==
    /\ pc[t] = "Sweep" /\ Goto(t, "Recount") /\ heapLock' = 0
    /\ blocks' = IF Bug = "noSweep" THEN blocks ELSE Cardinality(Present)
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, size, enabled, contents, journal>>

(* A clear takes effect here. So does a change that was committed, but killed before its Count. *)
Recount(t) ==
    /\ pc[t] = "Recount" /\ Goto(t, "Mend")
    /\ size' = Cardinality(Present) /\ contents' = value
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, enabled, heap, journal>>

Mend(t) ==
    /\ pc[t] = "Mend" /\ Goto(t, "Leave") /\ broken' = FALSE
    /\ UNCHANGED <<writer, readers, calls, call, data>>

(* `size` takes no lock, but repairs first if it sees that a writer has died. *)
Notice(t) ==
    /\ pc[t] = "Size" /\ (broken \/ \E s \in AllStripes : writer[s] \in Dead) /\ StartRepair(t)
    /\ UNCHANGED <<lockVars, calls, data>>

Size(t) == pc[t] = "Size" /\ Note(t, NoCall) /\ Goto(t, "idle") /\ UNCHANGED <<lockVars, calls, data>>

Kill(t) == Die(t) /\ Note(t, NoCall) /\ UNCHANGED data

DutyStep(t) ==
    \/ Enter(t) \/ EnterShared(t) \/ Break(t) \/ Look(t) \/ Find(t) \/ LockHeap(t) \/ UnlockHeap(t)
    \/ Log(t) \/ Write(t) \/ Commit(t) \/ Count(t) \/ Leave(t) \/ LeaveShared(t) \/ Install(t)
    \/ Move(t) \/ Switch(t) \/ MarkClear(t) \/ Wipe(t) \/ RollBack(t) \/ Sweep(t) \/ Recount(t)
    \/ Mend(t) \/ Notice(t) \/ Size(t)

Step(t) == Call(t) \/ Kill(t) \/ DutyStep(t)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. A visitor is assumed to return. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(DutyStep(t))

-----------------------------------------------------------------------------
(* Whatever can be reached without a repair is whole, and in its right bucket. *)
NothingCorrupt ==
    \A k \in Keys : writer[StripeOf(k)] = 0 /\ ~broken =>
        /\ value[k] = contents[k]
        /\ {b \in DOMAIN table : k \in table[b]} = IF contents[k] = 0 THEN {} ELSE {k % buckets}

SizeIsExact == size = Cardinality({k \in Keys : contents[k] # 0})

HeapIsExact == ~broken /\ (\A s \in AllStripes : writer[s] = 0) => blocks = size

NoRehashWhileDisabled ==
    (unmoved # {} \/ moving # -1 \/ \E t \in Tasks : pc[t] = "Move" /\ ~Repairs(t)) => enabled

BrokenOnlyByDeath == broken => Dead # {}

Progress == \A t \in Tasks : Busy(t) ~> ~Busy(t)
=============================================================================
