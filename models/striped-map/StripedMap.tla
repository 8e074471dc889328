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
    call,       \* a task's arguments and local variables
    contents    \* ghost: the map as callers see it

data == <<table, value, buckets, size, enabled, contents>>
vars == <<writer, readers, broken, pc, calls, table, value, buckets, size, enabled, call, contents>>

AllStripes == 0..(NumStripes - 1)
StripeOf(k) == k % NumStripes
Lowest(set) == CHOOSE a \in set : \A b \in set : a <= b
Highest(set) == CHOOSE a \in set : \A b \in set : a >= b
Held(t) == {s \in AllStripes : writer[s] = t}
Spread(keys, n) == [b \in 0..(MaxBuckets - 1) |-> {k \in keys : k % n = b}]
Bumped(v) == (v % MaxValue) + 1

(* `wanted` are the stripes still to be locked. `seen` is -1 until a search has been made. *)
NoCall == [op |-> "none", key |-> 0, wanted |-> {}, bucket |-> 0, seen |-> -1, due |-> FALSE]
Calling(op, k, wanted) == [NoCall EXCEPT !.op = op, !.key = k, !.wanted = wanted]
Note(t, c) == call' = [call EXCEPT ![t] = c]

Init ==
    /\ StripesInit(AllStripes)
    /\ table = Spread(Preloaded, FirstBuckets)
    /\ value = [k \in Keys |-> IF k \in Preloaded THEN 1 ELSE 0]
    /\ contents = value
    /\ buckets = FirstBuckets
    /\ size = Cardinality(Preloaded)
    /\ enabled = TRUE
    /\ call = [t \in Tasks |-> NoCall]

Call(t) ==
    /\ \E op \in Ops :
        CASE op \in {"get", "bump", "delete"} ->
                \E k \in Keys :
                    /\ Begin(t, IF op = "get" THEN "EnterShared" ELSE "Enter")
                    /\ Note(t, Calling(op, k, {StripeOf(k)}))
          [] op \in {"rehash", "clear"} -> Begin(t, "Enter") /\ Note(t, Calling(op, 0, AllStripes))
          [] op \in {"enable", "disable"} -> Begin(t, "Enter") /\ Note(t, Calling(op, 0, {0}))
          [] op = "size" -> Begin(t, "Size") /\ Note(t, Calling(op, 0, {}))
    /\ UNCHANGED <<lockVars, data>>

FirstStep(op) ==
    CASE op \in {"bump", "delete"} -> "Find"
      [] op \in {"rehash", "grow"} -> "Install"
      [] op \in {"enable", "disable"} -> "Switch"
      [] op = "clear" -> "Wipe"

Enter(t) ==
    /\ pc[t] = "Enter"
    /\ LET s == Lowest(call[t].wanted)
           rest == IF Bug = "rehashOneStripe" THEN {} ELSE call[t].wanted \ {s}
       IN /\ Lock(t, s)
          /\ Note(t, [call[t] EXCEPT !.wanted = rest])
          /\ Goto(t, IF rest = {} THEN FirstStep(call[t].op) ELSE "Enter")
    /\ UNCHANGED <<calls, data>>

EnterShared(t) ==
    /\ pc[t] = "EnterShared" /\ LockShared(t, StripeOf(call[t].key)) /\ Goto(t, "Find")
    /\ UNCHANGED <<calls, call, data>>

Break(t) ==
    /\ pc[t] \in {"Enter", "EnterShared"} /\ BreakLock(Lowest(call[t].wanted))
    /\ UNCHANGED <<pc, calls, call, data>>

(* A call leaves unchanged if the map is broken, if user code throws, or if memory runs out. *)
Find(t) ==
    LET c == call[t]
        b == c.key % buckets
        seen == IF c.key \in table[b] THEN value[c.key] ELSE 0
        exit == IF c.op = "get" THEN "LeaveShared" ELSE "Leave"
    IN /\ pc[t] = "Find"
       /\ \/ (broken \/ c.op = "bump") /\ Goto(t, exit) /\ UNCHANGED call
          \/ /\ ~broken
             /\ Note(t, [c EXCEPT !.bucket = b, !.seen = seen])
             /\ Goto(t, IF c.op = "get" \/ (c.op = "delete" /\ seen = 0) THEN exit ELSE "Write")
       /\ UNCHANGED <<lockVars, calls, data>>

Outcome(c) == IF c.op = "bump" THEN Bumped(c.seen) ELSE 0
Commit(c) == contents' = [contents EXCEPT ![c.key] = Outcome(c)]

Write(t) ==
    LET c == call[t] IN
    /\ pc[t] = "Write"
    /\ value' = [value EXCEPT ![c.key] = Outcome(c)]
    /\ table' = [table EXCEPT ![c.bucket] = IF c.op = "bump" THEN @ \cup {c.key} ELSE @ \ {c.key}]
    /\ IF c.op = "bump" /\ c.seen # 0
       THEN Commit(c) /\ Goto(t, "Leave")
       ELSE UNCHANGED contents /\ Goto(t, "Count")
    /\ UNCHANGED <<lockVars, calls, call, buckets, size, enabled>>

(* An insertion or a removal takes effect here, which is why `size` needs no lock. *)
Count(t) ==
    LET c == call[t]
        due == c.op = "bump" /\ size + 1 > buckets
    IN /\ pc[t] = "Count"
       /\ size' = IF c.op = "bump" THEN size + 1 ELSE size - 1
       /\ Commit(c)
       /\ IF due /\ Bug = "growInsideStripe"
          THEN Note(t, Calling("grow", 0, AllStripes \ Held(t))) /\ Goto(t, "Enter")
          ELSE Note(t, [c EXCEPT !.due = due]) /\ Goto(t, "Leave")
       /\ UNCHANGED <<lockVars, calls, table, value, buckets, enabled>>

Leave(t) ==
    /\ pc[t] = "Leave"
    /\ Unlock(Highest(Held(t)))
    /\ IF Cardinality(Held(t)) > 1 THEN UNCHANGED <<pc, call>>
       ELSE \/ call[t].due /\ Note(t, Calling("grow", 0, AllStripes)) /\ Goto(t, "Enter")
            \* Growth that is due is skipped if the heap looks full, or rehashing has been disabled.
            \/ Note(t, NoCall) /\ Goto(t, "idle")
    /\ UNCHANGED <<calls, data>>

LeaveShared(t) ==
    /\ pc[t] = "LeaveShared" /\ UnlockShared(t, StripeOf(call[t].key))
    /\ Note(t, NoCall) /\ Goto(t, "idle")
    /\ UNCHANGED <<calls, data>>

(* A larger, empty bucket array replaces the old one, unless there is no room for it. *)
Install(t) ==
    /\ pc[t] = "Install"
    /\ \/ /\ ~broken /\ enabled /\ (call[t].op = "grow" => size > buckets)
          /\ buckets' \in {n \in {2 * buckets, 4 * buckets} : n <= MaxBuckets}
          /\ table' = Spread({}, 1)
          /\ Goto(t, "Move")
       \/ Goto(t, "Leave") /\ UNCHANGED <<buckets, table>>
    /\ UNCHANGED <<lockVars, calls, call, value, size, enabled, contents>>

Move(t) ==
    /\ pc[t] = "Move" /\ table' = Spread({k \in Keys : value[k] # 0}, buckets) /\ Goto(t, "Leave")
    /\ UNCHANGED <<lockVars, calls, call, value, buckets, size, enabled, contents>>

Switch(t) ==
    /\ pc[t] = "Switch" /\ Goto(t, "Leave")
    /\ enabled' = IF broken THEN enabled ELSE call[t].op = "enable"
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, size, contents>>

Wipe(t) ==
    /\ pc[t] = "Wipe" /\ Goto(t, "Reset")
    /\ table' = Spread({}, 1) /\ value' = [k \in Keys |-> 0]
    /\ UNCHANGED <<lockVars, calls, call, buckets, size, enabled, contents>>

Reset(t) ==
    /\ pc[t] = "Reset" /\ Goto(t, "Mend")
    /\ size' = 0 /\ contents' = [k \in Keys |-> 0]
    /\ UNCHANGED <<lockVars, calls, call, table, value, buckets, enabled>>

Mend(t) ==
    /\ pc[t] = "Mend" /\ Goto(t, "Leave") /\ broken' = FALSE
    /\ UNCHANGED <<writer, readers, calls, call, data>>

Size(t) == pc[t] = "Size" /\ Note(t, NoCall) /\ Goto(t, "idle") /\ UNCHANGED <<lockVars, calls, data>>

Kill(t) == Die(t) /\ Note(t, NoCall) /\ UNCHANGED data

DutyStep(t) ==
    \/ Enter(t) \/ EnterShared(t) \/ Break(t) \/ Find(t) \/ Write(t) \/ Count(t) \/ Leave(t)
    \/ LeaveShared(t) \/ Install(t) \/ Move(t) \/ Switch(t) \/ Wipe(t) \/ Reset(t) \/ Mend(t)
    \/ Size(t)

Step(t) == Call(t) \/ Kill(t) \/ DutyStep(t)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. A visitor is assumed to return. *)
Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(DutyStep(t))

-----------------------------------------------------------------------------
(* Whatever can be reached without OwnerDiedError is whole, and in its right bucket. *)
NothingCorrupt ==
    \A k \in Keys : writer[StripeOf(k)] = 0 /\ ~broken =>
        /\ value[k] = contents[k]
        /\ {b \in DOMAIN table : k \in table[b]} = IF contents[k] = 0 THEN {} ELSE {k % buckets}

SizeIsExact == size = Cardinality({k \in Keys : contents[k] # 0})

NoRehashWhileDisabled == \A t \in Tasks : pc[t] = "Move" => enabled

BrokenOnlyByDeath == broken => Dead # {}

Progress == \A t \in Tasks : Busy(t) ~> ~Busy(t)
=============================================================================
