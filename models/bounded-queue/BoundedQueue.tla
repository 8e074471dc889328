---------------------------- MODULE BoundedQueue ----------------------------
(* The monitor of src/queue/locked-channel.ts, over a ring. The lock is     *)
(* Mutex's, so entering and leaving are one step each. The plain stores     *)
(* inside are steps of their own, so that a kill can fall between them.     *)
(*                                                                          *)
(* The n-th push carries the value n. A waiting call's first tries change   *)
(* nothing if they fail, so here they are calls of their own.               *)
EXTENDS Wait, Sequences

CONSTANTS
    Capacity,
    Producers, Consumers,
    Drainers,       \* the tasks that call waitUntilEmpty
    Controllers,    \* the tasks that make the calls in Controls
    Controls,       \* of "disablePush", "enablePush", "disablePop", "enablePop", "close", "clear", "size"
    LargeValues,    \* whether the heap may be full before the ring is
    MaxPushes,      \* no push begins after this many
    MaxEnables      \* no side is disabled again after this many

VARIABLES
    owner,      \* the task that holds the lock, or 0
    gate,       \* for each side: 1 if disabled, plus 2 if closed, plus 4 for each disable undone
    head, tail, slots,
    due,        \* the watched events that the owner has yet to advance
    call,       \* for each task: its operation, its ticket, and the events that it has to notify
    popped,     \* ghost: what the latest pop returned
    metDisable  \* ghost: the tasks whose side has been shut at some time since they took a ticket

ring == <<head, tail, slots, popped>>
vars == <<mem, pc, mode, park, abandoned, unaware, owner, gate, head, tail, slots, due, call, popped,
          metDisable>>

NoTicket == -1
NoCall == [op |-> "none", ticket |-> NoTicket, owed |-> {}]
Size == tail - head
Disabled(side) == gate[side] % 2 = 1
Closed == gate.push % 4 >= 2
IsShut(side) == gate[side] % 4 # 0
Watched(events) == {e \in events : mem[e] % 2 = 1}

Side(op) == IF op \in {"push", "disablePush", "enablePush", "close"} THEN "push" ELSE "pop"
Event(op) == IF op = "push" THEN "notFull" ELSE IF op = "pop" THEN "notEmpty" ELSE "drained"

Init ==
    /\ WaitInit
    /\ mem = [notFull |-> 0, notEmpty |-> 0, drained |-> 0]
    /\ owner = 0 /\ gate = [push |-> 0, pop |-> 0] /\ due = {}
    /\ head = 0 /\ tail = 0 /\ slots = [i \in 0..(Capacity - 1) |-> 0]
    /\ call = [t \in Tasks |-> NoCall]
    /\ popped = <<>> /\ metDisable = {}

Transfers(t) ==
    (IF t \in Producers /\ tail < MaxPushes THEN {"push"} ELSE {}) \cup (IF t \in Consumers THEN {"pop"} ELSE {})
Waits(t) == Transfers(t) \cup (IF t \in Drainers THEN {"drain"} ELSE {})
Allowed(op) == op \in {"disablePush", "disablePop"} => gate[Side(op)] \div 4 < MaxEnables
Tries(t) == Transfers(t) \cup (IF t \in Controllers THEN {op \in Controls : Allowed(op)} ELSE {})

Refuses(t) == IsShut(Side(call[t].op)) \/ call[t].ticket \notin {NoTicket, gate[Side(call[t].op)]}
Inside(t, ops) == At(t, "inside") /\ call[t].op \in ops

(* Whether the operation of t may find that it has to wait. *)
MayWait(t) ==
    CASE call[t].op = "push" -> Size = Capacity \/ (LargeValues /\ Size > 0)
      [] call[t].op = "pop" -> Size = 0 /\ ~Closed
      [] OTHER -> Size > 0

(* The owner has made its change, and goes on to the events that somebody watches. *)
Announce(t, events) == due' = Watched(events) /\ Goto(t, "done")

(* A wait begins. *)
Ticket(t) ==
    /\ At(t, "idle")
    /\ \E op \in Waits(t) : \E m \in Modes(t) :
        /\ Start(t, m, "Enter")
        /\ call' = [call EXCEPT ![t] = [op |-> op, ticket |-> gate[Side(op)], owed |-> {}]]
        /\ metDisable' = IF IsShut(Side(op)) THEN metDisable \cup {t} ELSE metDisable
    /\ UNCHANGED <<mem, owner, gate, ring, due>>

(* An async call gives up before its attempt, as while it is behind others of its thread. *)
Withdraw(t) == At(t, "Enter") /\ t \in Impatient /\ mode[t] = "async" /\ Return(t, "idle")

(* The lock is taken from a dead owner as if it were free: the ring needs no repair. *)
Enter(t) ==
    /\ owner = 0 \/ owner \in Dead
    /\ \/ At(t, "Enter") /\ UNCHANGED call
       \/ At(t, "idle") /\ \E op \in Tries(t) : call' = [call EXCEPT ![t].op = op]
    /\ owner' = t /\ due' = {} /\ Goto(t, "inside")
    /\ UNCHANGED <<mem, gate, ring, metDisable>>

Fill(position) == slots' = [slots EXCEPT ![position % Capacity] = position + 1]

Write(t) ==
    /\ Inside(t, {"push"}) /\ ~Refuses(t) /\ Size < Capacity
    /\ IF Bug = "publishFirst" THEN tail' = tail + 1 /\ UNCHANGED slots ELSE Fill(tail) /\ UNCHANGED tail
    /\ Goto(t, "Publish")
    /\ UNCHANGED <<mem, owner, gate, head, due, call, popped, metDisable>>

Publish(t) ==
    /\ At(t, "Publish")
    /\ IF Bug = "publishFirst" THEN Fill(tail - 1) /\ UNCHANGED tail ELSE tail' = tail + 1 /\ UNCHANGED slots
    /\ Announce(t, {"notEmpty"})
    /\ UNCHANGED <<mem, owner, gate, head, call, popped, metDisable>>

Take(t) ==
    /\ Inside(t, {"pop"}) /\ ~Refuses(t) /\ Size > 0
    /\ popped' = <<slots[head % Capacity]>> /\ head' = head + 1
    /\ Announce(t, IF Size = 1 THEN {"notFull", "drained"} ELSE {"notFull"})
    /\ UNCHANGED <<mem, owner, gate, tail, slots, call, metDisable>>

Clear(t) ==
    /\ Inside(t, {"clear"})
    /\ head' = tail
    /\ Announce(t, {"notFull", "drained"})
    /\ UNCHANGED <<mem, owner, gate, tail, slots, call, popped, metDisable>>

Shut(t) ==
    LET op == call[t].op
        side == Side(op)
        flag == IF op = "close" THEN (IF Closed THEN 0 ELSE 2) ELSE (IF Disabled(side) THEN 0 ELSE 1)
    IN
    /\ Inside(t, {"disablePush", "disablePop", "close"})
    /\ gate' = [gate EXCEPT ![side] = @ + flag]
    /\ Announce(t, IF op = "disablePop" THEN {"notEmpty", "drained"}
                   ELSE IF op = "close" /\ Bug # "silentClose" THEN {"notFull", "notEmpty"}
                   ELSE {"notFull"})
    /\ metDisable' = metDisable \cup {u \in Tasks : call[u].ticket # NoTicket /\ Side(call[u].op) = side}
    /\ UNCHANGED <<mem, owner, ring, call>>

Open(t) ==
    /\ Inside(t, {"enablePush", "enablePop"}) /\ Disabled(Side(call[t].op))
    /\ gate' = [gate EXCEPT ![Side(call[t].op)] = @ - 1 + (IF Bug = "noEpoch" THEN 0 ELSE 4)]
    /\ Goto(t, "done")
    /\ UNCHANGED <<mem, owner, ring, due, call, metDisable>>

Prepare(t) ==
    /\ At(t, "inside") /\ call[t].ticket # NoTicket /\ ~Refuses(t) /\ MayWait(t)
    /\ mem' = [mem EXCEPT ![Event(call[t].op)] = @ + 1 - (@ % 2)]
    /\ Goto(t, "prepared")
    /\ UNCHANGED <<owner, gate, ring, due, call, metDisable>>

Advance(t) ==
    /\ At(t, "done")
    /\ \E e \in due :
        /\ mem' = [mem EXCEPT ![e] = @ + 1]
        /\ due' = due \ {e}
        /\ call' = [call EXCEPT ![t].owed = @ \cup {e}]
    /\ UNCHANGED <<waitVars, owner, gate, ring, metDisable>>

(* Whether the call of t may end without a change or a sleep. *)
HasAnswer(t) ==
    LET op == call[t].op IN
    CASE op \in {"enablePush", "enablePop"} -> ~Disabled(Side(op))
      [] op \in {"push", "pop"} ->
            \/ Refuses(t)
            \/ call[t].ticket = NoTicket /\ MayWait(t)
            \/ op = "pop" /\ Size = 0 /\ Closed
      [] op = "drain" -> Refuses(t) \/ Size = 0
      [] OTHER -> op = "size"

Leave(t) ==
    /\ \/ /\ At(t, "prepared")
          /\ Yield(t, Event(call[t].op), mem[Event(call[t].op)], "Enter", "idle")
          /\ UNCHANGED <<call, metDisable>>
       \/ /\ (At(t, "done") /\ due = {}) \/ (At(t, "inside") /\ HasAnswer(t))
          /\ Return(t, IF call[t].owed = {} THEN "idle" ELSE "Wake")
          /\ call' = [call EXCEPT ![t] = [NoCall EXCEPT !.owed = call[t].owed]]
          /\ metDisable' = metDisable \ {t}
    /\ owner' = 0
    /\ UNCHANGED <<mem, gate, ring, due>>

Wake(t) ==
    /\ At(t, "Wake")
    /\ \E e \in call[t].owed :
        /\ Notify(t, e, IF call[t].owed = {e} THEN "idle" ELSE "Wake")
        /\ call' = [call EXCEPT ![t].owed = @ \ {e}]
    /\ UNCHANGED <<mem, owner, gate, ring, due, metDisable>>

(* A call that gave up or was killed leaves no local state behind. *)
Tidy ==
    /\ call' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN NoCall ELSE call[t]]
    /\ metDisable' = {t \in metDisable : pc'[t] \notin {"idle", "dead"}}
    /\ UNCHANGED <<mem, owner, gate, ring, due>>

CallStep(t) ==
    \/ Enter(t) \/ Write(t) \/ Publish(t) \/ Take(t) \/ Clear(t) \/ Shut(t) \/ Open(t)
    \/ Prepare(t) \/ Advance(t) \/ Leave(t) \/ Wake(t)

Step(t) == Ticket(t) \/ CallStep(t) \/ (Withdraw(t) /\ Tidy) \/ (WaitStep(t) /\ Tidy)

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. *)
Duty(t) == (pc[t] # "idle" /\ CallStep(t)) \/ (WaitDuty(t) /\ Tidy)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
Items == [i \in 1..Size |-> slots[(head + i - 1) % Capacity]]

(* The ring holds the values that were pushed and not yet popped, in their order. *)
InOrder == Size \in 0..Capacity /\ \A i \in 1..Size : Items[i] = head + i

(* A waiting call is refused if, and only if, its side has been shut since it began. *)
DisableIsSeen == \A t \in Tasks : call[t].ticket # NoTicket => (Refuses(t) <=> t \in metDisable)

(* No call is stuck for ever, unless it has reason to sleep. Others may overtake it at the lock. *)
(* This rules out deadlock, for which TLC's own check would take the end of the bounded pushes.  *)
Stalled(t) ==
    /\ Runnable(t)
    /\ CASE pc[t] = "asleep" -> t \in metDisable \/ ~MayWait(t)
         [] pc[t] = "Enter" -> owner = 0 \/ owner \in Dead
         [] OTHER -> pc[t] \notin {"idle", "dead"}
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
