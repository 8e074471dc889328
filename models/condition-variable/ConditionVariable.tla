-------------------------- MODULE ConditionVariable -------------------------
(* The words of src/sync/protocols/condition-variable.ts, beside a lock     *)
(* that is taken as verified. A wait with a predicate is a series of these  *)
(* waits.                                                                   *)
(*                                                                          *)
(* The variables of the spec are ghosts here, but for holder. They are      *)
(* moved by the spec's own actions.                                         *)
EXTENDS Wait, Condition

CONSTANTS Notifiers, MaxNotices

VARIABLES
    line,       \* of each thread: its async waiters, oldest first
    spent,      \* of each thread: the last notice that its line has used up
    local       \* of each task: its readings, and where it goes after a notify

abstract == <<holder, waiting, one, all>>
vars == <<mem, pc, mode, park, abandoned, unaware, line, spent, local, holder, waiting, one, all>>

Blank == [since |-> 0, broadcasts |-> 0, now |-> 0, back |-> "", torn |-> FALSE]

Init ==
    /\ WaitInit /\ CondInit
    /\ mem = [notices |-> 0, broadcasts |-> 0]
    /\ line = [t \in Tasks |-> <<>>]
    /\ spent = [t \in Tasks |-> 0]
    /\ local = [t \in Tasks |-> Blank]

Number(word) == word \div 2
Watched(word) == word % 2 = 1
Marked(word) == 2 * Number(word) + 1
Larger(a, b) == IF a > b THEN a ELSE b
Line(t) == line[Thread(t)]
Keep(t, record) == local' = [local EXCEPT ![t] = record]
Spend(t, n) == spent' = [spent EXCEPT ![Thread(t)] = n]

RECURSIVE Without(_, _)
Without(tasks, t) ==
    IF tasks = <<>> THEN <<>>
    ELSE (IF Head(tasks) = t THEN <<>> ELSE <<Head(tasks)>>) \o Without(Tail(tasks), t)

(* Stops waiting, and goes to take the lock again. The caller sets spent. *)
Depart(t, woken) ==
    /\ StopWaiting({t}, woken) /\ Return(t, "Obtain") /\ Keep(t, Blank)
    /\ line' = [line EXCEPT ![Thread(t)] = Without(@, t)]

Obtain(t) ==
    /\ t \in Waiters /\ (At(t, "idle") \/ At(t, "Obtain"))
    /\ Acquire(t) /\ Goto(t, "holding")
    /\ UNCHANGED <<mem, line, spent, local>>

(* OwnerDiedError. *)
Fail(t) ==
    /\ At(t, "Obtain") /\ holder \in Dead /\ Goto(t, "idle")
    /\ UNCHANGED <<mem, line, spent, local, abstract>>

Listen(t) ==
    /\ At(t, "holding")
    /\ \E m \in Modes(t) : Start(t, m, IF m = "async" THEN "NoteBroadcasts" ELSE "Unlock")
    /\ Keep(t, [Blank EXCEPT !.since = Number(mem.notices)])
    /\ UNCHANGED <<mem, line, spent, abstract>>

NoteBroadcasts(t) ==
    /\ At(t, "NoteBroadcasts") /\ Goto(t, "Unlock")
    /\ Keep(t, [local[t] EXCEPT !.broadcasts = mem.broadcasts])
    /\ IF Line(t) = <<>> THEN Spend(t, local[t].since) ELSE UNCHANGED spent
    /\ line' = [line EXCEPT ![Thread(t)] = Append(@, t)]
    /\ UNCHANGED <<mem, abstract>>

Unlock(t) ==
    /\ \/ At(t, "holding") /\ Release(t) /\ Goto(t, "idle")
       \/ At(t, "Unlock") /\ Await(t) /\ Goto(t, IF Bug = "listenLate" THEN "late" ELSE "Check")
    /\ UNCHANGED <<mem, line, spent, local>>

MutantListen(t) ==
    /\ At(t, "late") /\ Goto(t, "Check") /\ Keep(t, [Blank EXCEPT !.since = Number(mem.notices)])
    /\ UNCHANGED <<mem, line, spent, abstract>>

Check(t) ==
    LET news == Number(mem.notices) > local[t].since IN
    /\ At(t, "Check") /\ (mode[t] = "async" => Head(Line(t)) = t)
    /\ IF news /\ mode[t] = "sync" THEN Depart(t, TRUE)
       ELSE /\ Goto(t, IF news THEN "Use" ELSE "Inspect")
            /\ Keep(t, [local[t] EXCEPT !.now = mem.notices])
            /\ UNCHANGED <<line, abstract>>
    /\ UNCHANGED <<mem, spent>>

Use(t) ==
    LET used == Larger(local[t].since, spent[Thread(t)]) IN
    /\ At(t, "Use")
    /\ IF mem.broadcasts # local[t].broadcasts THEN Depart(t, TRUE) /\ UNCHANGED spent
       ELSE IF Number(local[t].now) > used
       THEN Depart(t, TRUE) /\ Spend(t, used + 1)
       ELSE Goto(t, "Inspect") /\ UNCHANGED <<line, spent, local, abstract>>
    /\ UNCHANGED mem

Sleep(t) ==
    /\ Yield(t, "notices", Marked(local[t].now), "Check", "Leave")
    /\ Keep(t, [local[t] EXCEPT !.now = 0])

(* Reads the lock's word and then the death log. So any death can look like the holder's, and *)
(* one that came after the attempt began can be missed.                                       *)
Inspect(t) ==
    /\ At(t, "Inspect")
    /\ \/ Dead # {} /\ Bug # "deadOwnerIgnored" /\ Depart(t, TRUE)
       \/ /\ holder \notin Dead \/ t \in unaware \/ Bug = "deadOwnerIgnored"
          /\ IF Watched(local[t].now) THEN Sleep(t) ELSE Goto(t, "Mark") /\ UNCHANGED local
          /\ UNCHANGED <<line, abstract>>
    /\ UNCHANGED <<mem, spent>>

Mark(t) ==
    /\ At(t, "Mark") /\ mem' = [mem EXCEPT !.notices = Marked(@)] /\ Sleep(t)
    /\ UNCHANGED <<line, spent, abstract>>

Quit(t) ==
    /\ Depart(t, FALSE) /\ UNCHANGED mem
    /\ IF Bug = "swallow" THEN Spend(t, Number(mem.notices)) ELSE UNCHANGED spent

(* After a timeout or an abort. *)
Leave(t) == At(t, "Leave") /\ Quit(t)

(* An async call gives up before it looks, as it can while it stands in line. *)
Forgo(t) == At(t, "Check") /\ mode[t] = "async" /\ t \in Impatient /\ Quit(t)

-----------------------------------------------------------------------------
Begun == Number(mem.notices) + Cardinality({t \in Tasks : local[t].torn})
MayNotify(t) == t \in Notifiers /\ Begun < MaxNotices /\ (At(t, "idle") \/ At(t, "holding"))

Broadcast(t) ==
    /\ MayNotify(t) /\ NotifyAll
    /\ mem' = [mem EXCEPT !.broadcasts = @ + 1]
    /\ Goto(t, "Count") /\ Keep(t, [Blank EXCEPT !.back = pc[t], !.torn = TRUE])
    /\ UNCHANGED <<line, spent>>

Count(t) ==
    LET back == IF pc[t] = "Count" THEN local[t].back ELSE pc[t] IN
    /\ (MayNotify(t) /\ NotifyOne) \/ (At(t, "Count") /\ UNCHANGED abstract)
    /\ mem' = [mem EXCEPT !.notices = @ + 2]
    /\ IF Watched(mem.notices) THEN Goto(t, "Unmark") /\ Keep(t, [Blank EXCEPT !.back = back])
       ELSE Goto(t, back) /\ Keep(t, Blank)
    /\ UNCHANGED <<line, spent>>

Unmark(t) ==
    /\ At(t, "Unmark") /\ mem' = [mem EXCEPT !.notices = 2 * Number(@)] /\ Goto(t, "Wake")
    /\ UNCHANGED <<line, spent, local, abstract>>

Wake(t) ==
    /\ At(t, "Wake") /\ Notify(t, "notices", local[t].back) /\ Keep(t, Blank)
    /\ UNCHANGED <<mem, line, spent, abstract>>

Tidy ==
    /\ StopWaiting({t \in waiting : pc'[t] = "dead"}, FALSE)
    /\ local' = [t \in Tasks |-> IF pc'[t] = "dead" THEN [Blank EXCEPT !.torn = local[t].torn] ELSE local[t]]
    /\ line' = [t \in Tasks |-> IF pc'[t] = "dead" THEN <<>> ELSE line[t]]
    /\ UNCHANGED <<mem, spent>>

Step(t) ==
    \/ Obtain(t) \/ Fail(t) \/ Listen(t) \/ NoteBroadcasts(t) \/ Unlock(t) \/ MutantListen(t)
    \/ Check(t) \/ Use(t) \/ Inspect(t) \/ Mark(t) \/ Leave(t) \/ Forgo(t)
    \/ Broadcast(t) \/ Count(t) \/ Unmark(t) \/ Wake(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to lock, wait or notify. *)
Duty(t) ==
    \/ NoteBroadcasts(t) \/ (pc[t] = "Unlock" /\ Unlock(t)) \/ MutantListen(t)
    \/ Check(t) \/ Use(t) \/ Inspect(t) \/ Mark(t) \/ Leave(t)
    \/ (pc[t] = "Count" /\ Count(t)) \/ Unmark(t) \/ Wake(t)
    \/ WaitDuty(t) /\ Tidy

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
HoldsWhenBack == \A t \in Tasks : pc[t] = "holding" => holder = t /\ t \notin waiting

(* A notifyAll whose thread was killed inside it counts as never made. *)
Torn == \E t \in Dead : local[t].torn

(* Every notice is delivered, and a dead owner ends every wait, on threads that are not blocked. *)
Owed(t) ==
    /\ Runnable(t)
    /\ \/ \E i \in 1..Len(one) : t \in one[i]
       \/ t \in all /\ ~Torn
       \/ t \in waiting /\ holder \in Dead
Progress == \A t \in Tasks : Owed(t) ~> ~Owed(t)
=============================================================================
