------------------------------ MODULE SpscQueue -----------------------------
(* The ring of src/queue/spsc-channel.ts. An action is one Atomics call,    *)
(* but for Call, and for Copy, which stands for the plain reads or writes   *)
(* of the slots. Who holds the two roles is the matter of QueueClaim.       *)
(*                                                                          *)
(* The n-th value pushed is n. A waiting call's first tries change nothing  *)
(* if they fail, so here they are calls of their own.                       *)
EXTENDS Wait, Sequences

CONSTANTS
    Capacity,
    Producers, Consumers,   \* at most one task each, or those of one thread, whose attempts never overlap
    Drainers,               \* the tasks that call waitUntilEmpty
    Controllers,            \* the tasks that make the calls in Controls
    Controls,               \* of "disablePush", "enablePush", "disablePop", "enablePop", "close", "clear"
    LargeValues,            \* whether the heap may be full before the ring is
    MaxBatch, MaxPushes, MaxShuts

VARIABLES
    word,       \* for each side: its position and its flags
    epoch,      \* for each side: how many disables were undone
    enabler,    \* the task that holds the lock of `enable`, or 0
    slots,
    seen,       \* for each side: the other's position, as it last read it
    call,       \* for each task: the locals of its call
    shuts,      \* ghost: how many disables and closes have begun
    popped,     \* ghost: what the latest pop returned
    facts,      \* ghost: for each task, what has been true at some time during its call
    wrong       \* ghost: whether a call has given an answer that was never true while it ran

shared == <<mem, word, epoch, enabler, slots>>
vars == <<mem, pc, mode, park, abandoned, unaware, word, epoch, enabler, slots, seen, call, shuts,
          popped, facts, wrong>>

NoTicket == -1
NoCall == [op |-> "none", count |-> 0, ticket |-> NoTicket, key |-> 0, head |-> 0, values |-> <<>>]
Sides == {"push", "pop"}
Other(side) == IF side = "push" THEN "pop" ELSE "push"
Side(t) == IF call[t].op \in {"push", "disablePush", "enablePush", "close"} THEN "push" ELSE "pop"
IsShut(side) == word[side].disabled \/ word[side].closed
Size == word.push.position - word.pop.position
Min(a, b) == IF a < b THEN a ELSE b

Init ==
    /\ WaitInit
    /\ mem = [signal |-> 0]
    /\ word = [side \in Sides |-> [position |-> 0, watched |-> FALSE, disabled |-> FALSE, closed |-> FALSE]]
    /\ epoch = [side \in Sides |-> 0] /\ seen = [side \in Sides |-> 0]
    /\ enabler = 0 /\ slots = [i \in 0..(Capacity - 1) |-> 0]
    /\ call = [t \in Tasks |-> NoCall]
    /\ shuts = 0 /\ popped = <<>> /\ facts = [t \in Tasks |-> {}] /\ wrong = FALSE

(* Whether t may find that it has to wait, if the other side is at position `other`. *)
MayWait(t, other) ==
    LET size == IF call[t].op = "push" THEN word.push.position - other ELSE other - word.pop.position IN
    IF call[t].op = "push" THEN size + call[t].count > Capacity \/ (LargeValues /\ size > 0)
    ELSE IF call[t].op = "pop" THEN size = 0
    ELSE size > 0

(* How many elements t can move, going by what its side has seen. *)
Movable(t, other) ==
    IF call[t].op = "pop" THEN Min(call[t].count, other - word.pop.position)
    ELSE IF word.push.position - other + call[t].count <= Capacity THEN call[t].count
    ELSE 0

(* The answers that the abstract queue would give t at this instant. *)
Answers(t) ==
    LET op == call[t].op IN
    IF op \notin {"push", "pop", "drain"} THEN {}
    ELSE IF IsShut(Side(t))
    THEN (IF pc[t] \in {"Park", "asleep", "woken"} THEN {"shut", "shutOnSleeper"} ELSE {"shut"})
    ELSE IF op = "drain" THEN (IF Size = 0 THEN {"drained"} ELSE {})
    ELSE IF ~MayWait(t, word[Other(op)].position) THEN {}
    ELSE IF op = "pop" /\ word.push.closed THEN {"shut"}
    ELSE IF call[t].ticket = NoTicket THEN {"wouldWait"}
    ELSE {}
Known(t) == facts[t] \cup Answers(t)

Continue(t, label) == Goto(t, label) /\ UNCHANGED <<call, wrong>>
Keep(t, label, locals) == Goto(t, label) /\ call' = [call EXCEPT ![t] = locals] /\ UNCHANGED wrong
End(t, label) == Return(t, label) /\ call' = [call EXCEPT ![t] = NoCall]
Finish(t, label) == End(t, label) /\ UNCHANGED wrong
WrongIf(condition) == IF condition THEN wrong' = TRUE ELSE UNCHANGED wrong
Answer(t, answer) == End(t, "idle") /\ WrongIf(answer \notin Known(t))
Sleep(t) ==
    /\ Yield(t, "signal", call[t].key, "Listen", "idle")
    /\ call' = [call EXCEPT ![t].key = 0, ![t].head = 0] /\ UNCHANGED wrong

Transfers(t) ==
    {[NoCall EXCEPT !.op = "push", !.count = n] :
        n \in IF t \in Producers THEN 1..Min(MaxBatch, MaxPushes - word.push.position) ELSE {}}
    \cup {[NoCall EXCEPT !.op = "pop", !.count = n] : n \in IF t \in Consumers THEN 1..MaxBatch ELSE {}}

(* A call that does not wait begins. *)
Call(t) ==
    /\ At(t, "idle")
    /\ \/ \E locals \in Transfers(t) : Keep(t, "attempt", locals) /\ UNCHANGED shuts
       \/ /\ t \in Consumers /\ "clear" \in Controls
          /\ Keep(t, "Refresh", [NoCall EXCEPT !.op = "clear"]) /\ UNCHANGED shuts
       \/ /\ t \in Controllers
          /\ \E op \in Controls \ {"clear"} :
                IF op \in {"enablePush", "enablePop"}
                THEN Keep(t, "Enter", [NoCall EXCEPT !.op = op]) /\ UNCHANGED shuts
                ELSE shuts < MaxShuts /\ shuts' = shuts + 1 /\ Keep(t, "Shut", [NoCall EXCEPT !.op = op])
    /\ UNCHANGED <<shared, seen, popped>>

-----------------------------------------------------------------------------
(* One attempt to push or pop. *)

(* A first refresh is made when it seems needed. Here it may always be made. *)
Refresh(t) ==
    LET other == word[Other(Side(t))].position IN
    /\ \/ At(t, "attempt") /\ Continue(t, "refreshed")
       \/ /\ At(t, "Refresh") /\ call[t].op = "clear"
          /\ IF Size = 0 THEN Finish(t, "idle") ELSE Continue(t, "Skip")
       \/ /\ At(t, "Refresh") /\ call[t].op # "clear"
          /\ \/ Movable(t, other) > 0 /\ Continue(t, "Copy")
             \/ /\ MayWait(t, other)
                /\ IF call[t].op = "pop" /\ word.push.closed THEN Answer(t, "shut")
                   ELSE IF call[t].ticket = NoTicket THEN Answer(t, "wouldWait")
                   ELSE Sleep(t)
    /\ seen' = [seen EXCEPT ![Side(t)] = other]
    /\ UNCHANGED <<shared, shuts, popped>>

Look(t) ==
    /\ At(t, "refreshed") /\ MayWait(t, seen[Side(t)])
    /\ IF IsShut(Side(t)) THEN Answer(t, "shut")
       ELSE IF Bug = "oneRefresh" THEN Answer(t, IF word.push.closed THEN "shut" ELSE "wouldWait")
       ELSE Continue(t, "Refresh")
    /\ UNCHANGED <<shared, seen, shuts, popped>>

Copy(t) ==
    LET count == Movable(t, seen[Side(t)])
        from == word[Side(t)].position
        Offset(i) == (i + Capacity - (from % Capacity)) % Capacity
    IN
    /\ At(t, "attempt") \/ At(t, "refreshed") \/ At(t, "Copy")
    /\ count > 0
    /\ IF call[t].op = "push"
       THEN /\ slots' = [i \in DOMAIN slots |-> IF Offset(i) < count THEN from + Offset(i) + 1 ELSE slots[i]]
            /\ Keep(t, "Commit", [call[t] EXCEPT !.key = 0])
       ELSE /\ Keep(t, "Commit", [call[t] EXCEPT !.key = 0, !.count = count,
                                                 !.values = [i \in 1..count |-> slots[(from + i - 1) % Capacity]]])
            /\ UNCHANGED slots
    /\ UNCHANGED <<mem, word, epoch, enabler, seen, shuts, popped>>

(* The compare-and-exchange. It first expects no flag, and then the flag that it found. *)
Commit(t) ==
    LET side == Side(t) IN
    /\ At(t, "Commit") \/ At(t, "recommit")
    /\ IF IsShut(side) /\ Bug # "blindCommit" THEN Answer(t, "shut") /\ UNCHANGED <<word, popped>>
       ELSE IF word[side].watched /\ pc[t] = "Commit" THEN Continue(t, "recommit") /\ UNCHANGED <<word, popped>>
       ELSE /\ word' = [word EXCEPT ![side].position = @ + call[t].count, ![side].watched = FALSE]
            /\ popped' = IF side = "pop" THEN call[t].values ELSE popped
            /\ End(t, IF word[side].watched THEN "Signal" ELSE "idle")
            /\ WrongIf(IsShut(side))
    /\ UNCHANGED <<mem, epoch, enabler, slots, seen, shuts>>

Signal(t) ==
    /\ At(t, "Signal")
    /\ mem' = [signal |-> mem.signal + 1] /\ Continue(t, "Wake")
    /\ UNCHANGED <<word, epoch, enabler, slots, seen, shuts, popped>>

Wake(t) == At(t, "Wake") /\ Notify(t, "signal", "idle") /\ UNCHANGED <<shared, seen, call, shuts, popped, wrong>>

(* removeAll *)
Skip(t) ==
    /\ At(t, "Skip")
    /\ word' = [word EXCEPT !.pop.position = seen.pop]
    /\ Finish(t, IF word.pop.watched THEN "Signal" ELSE "idle")
    /\ UNCHANGED <<mem, epoch, enabler, slots, seen, shuts, popped>>

-----------------------------------------------------------------------------
(* Waiting. *)

Ticket(t) ==
    /\ At(t, "idle")
    /\ \E locals \in Transfers(t) \cup (IF t \in Drainers THEN {[NoCall EXCEPT !.op = "drain"]} ELSE {}) :
        call' = [call EXCEPT ![t] = [locals EXCEPT !.ticket = epoch[IF locals.op = "push" THEN "push" ELSE "pop"]]]
    /\ \E m \in Modes(t) : Start(t, m, "Listen")
    /\ UNCHANGED <<shared, seen, shuts, popped, wrong>>

(* An async call gives up before its attempt, as while it is behind others of its thread. *)
Withdraw(t) == At(t, "Listen") /\ t \in Impatient /\ mode[t] = "async" /\ Return(t, "idle")

Listen(t) ==
    /\ At(t, "Listen") /\ Keep(t, "Watch", [call[t] EXCEPT !.key = mem.signal])
    /\ UNCHANGED <<shared, seen, shuts, popped>>

Watch(t) ==
    /\ At(t, "Watch") /\ Continue(t, "CheckFlags")
    /\ word' = [word EXCEPT ![IF call[t].op = "pop" THEN "push" ELSE "pop"].watched = Bug # "noWatch"]
    /\ UNCHANGED <<mem, epoch, enabler, slots, seen, shuts, popped>>

CheckFlags(t) ==
    /\ At(t, "CheckFlags")
    /\ IF IsShut(Side(t)) THEN Answer(t, "shut") ELSE Continue(t, "CheckEpoch")
    /\ UNCHANGED <<shared, seen, shuts, popped>>

CheckEpoch(t) ==
    /\ At(t, "CheckEpoch")
    /\ IF epoch[Side(t)] # call[t].ticket THEN Answer(t, "shut")
       ELSE Continue(t, IF call[t].op = "drain" THEN "ReadHead" ELSE "attempt")
    /\ UNCHANGED <<shared, seen, shuts, popped>>

ReadHead(t) ==
    /\ At(t, "ReadHead")
    /\ IF IsShut("pop") THEN Answer(t, "shut")
       ELSE Keep(t, "ReadTail", [call[t] EXCEPT !.head = word.pop.position])
    /\ UNCHANGED <<shared, seen, shuts, popped>>

ReadTail(t) ==
    /\ At(t, "ReadTail")
    /\ IF word.push.position = call[t].head THEN Answer(t, "drained") ELSE Sleep(t)
    /\ UNCHANGED <<shared, seen, shuts, popped>>

-----------------------------------------------------------------------------
(* Disabling, closing and enabling. The lock is Mutex's, so it takes one step each way. *)

Shut(t) ==
    /\ At(t, "Shut")
    /\ word' = IF call[t].op = "close" THEN [word EXCEPT !.push.closed = TRUE]
               ELSE [word EXCEPT ![Side(t)].disabled = TRUE]
    /\ Finish(t, "Signal")
    /\ UNCHANGED <<mem, epoch, enabler, slots, seen, shuts, popped>>

Enter(t) ==
    /\ At(t, "Enter") /\ (enabler = 0 \/ enabler \in Dead)
    /\ enabler' = t /\ Continue(t, "Inspect")
    /\ UNCHANGED <<mem, word, epoch, slots, seen, shuts, popped>>

Inspect(t) ==
    /\ At(t, "Inspect") /\ Continue(t, IF word[Side(t)].disabled THEN "Count" ELSE "Leave")
    /\ UNCHANGED <<shared, seen, shuts, popped>>

Count(t) ==
    /\ At(t, "Count") /\ Continue(t, "Open")
    /\ epoch' = [epoch EXCEPT ![Side(t)] = IF Bug = "noEpoch" THEN @ ELSE @ + 1]
    /\ UNCHANGED <<mem, word, enabler, slots, seen, shuts, popped>>

Open(t) ==
    /\ At(t, "Open") /\ Continue(t, "Leave")
    /\ word' = [word EXCEPT ![Side(t)].disabled = FALSE]
    /\ UNCHANGED <<mem, epoch, enabler, slots, seen, shuts, popped>>

Leave(t) ==
    /\ At(t, "Leave") /\ enabler' = 0 /\ Finish(t, "idle")
    /\ UNCHANGED <<mem, word, epoch, slots, seen, shuts, popped>>

-----------------------------------------------------------------------------
Remember == facts' = [t \in Tasks |-> IF call'[t].op = "none" THEN {} ELSE Known(t)]

(* A call that gave up or was killed leaves no local state behind. *)
Tidy ==
    /\ call' = [t \in Tasks |-> IF pc'[t] \in {"idle", "dead"} THEN NoCall ELSE call[t]]
    /\ UNCHANGED <<shared, seen, shuts, popped, wrong>>
    /\ Remember

CallStep(t) ==
    \/ Refresh(t) \/ Look(t) \/ Copy(t) \/ Commit(t) \/ Signal(t) \/ Wake(t) \/ Skip(t)
    \/ Listen(t) \/ Watch(t) \/ CheckFlags(t) \/ CheckEpoch(t) \/ ReadHead(t) \/ ReadTail(t)
    \/ Shut(t) \/ Enter(t) \/ Inspect(t) \/ Count(t) \/ Open(t) \/ Leave(t)

Step(t) ==
    \/ Call(t) /\ Remember
    \/ Ticket(t) /\ Remember
    \/ CallStep(t) /\ Remember
    \/ Withdraw(t) /\ Tidy
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to call. *)
Duty(t) == (CallStep(t) /\ Remember) \/ (WaitDuty(t) /\ Tidy)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
Items == [i \in 1..Size |-> slots[(word.pop.position + i - 1) % Capacity]]

(* The ring holds the values that were pushed and not yet popped, in their order. *)
InOrder == Size \in 0..Capacity /\ \A i \in 1..Size : Items[i] = word.pop.position + i

(* Whatever a call answers, "full", "empty" and "disabled" included, was true while it ran. *)
Truthful == ~wrong

(* A call that slept while its side was shut makes no further attempt. *)
DisableIsSeen == \A t \in Tasks : "shutOnSleeper" \in facts[t] => pc[t] \notin {"attempt", "ReadHead"}

(* The second compare-and-exchange is the last: nobody else clears the flag that it expects. *)
WaitFree == \A t \in Tasks : pc[t] = "recommit" => word[Side(t)].watched

(* No call is stuck for ever, unless it has reason to sleep. Others may overtake it at the lock. *)
(* This rules out deadlock, for which TLC's own check would take the end of the bounded pushes.  *)
Stalled(t) ==
    /\ Runnable(t)
    /\ CASE pc[t] = "asleep" -> \/ "shut" \in Answers(t) \/ "shutOnSleeper" \in facts[t]
                                \/ ~MayWait(t, word[Other(Side(t))].position)
         [] pc[t] = "Enter" -> enabler = 0 \/ enabler \in Dead
         [] OTHER -> pc[t] \notin {"idle", "dead"}
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
