------------------------------- MODULE Leases -------------------------------
(* The leases of src/container/leases.ts, on one stripe. Its lock is that   *)
(* of models/shared-mutex, so taking or leaving it is one step. A repair is *)
(* a write like any other. Each task is a thread.                           *)
EXTENDS Wait

CONSTANTS Slots, MaxCalls

VARIABLES
    lock,       \* its writer or 0, its readers, and whether it was taken from a dead writer since the last write
    registered, \* the slots that may hold a lease
    mine,       \* for each task: the slot of its lease, which it may have lost, or ""
    local,      \* for each task: the slot that it works on, what it saw there, and the slots still to revoke
    calls,      \* how many each task has begun
    writer,     \* ghost: the task that may change the data, or 0
    readers     \* ghost: the tasks that may read it

ghosts == <<writer, readers>>
vars == <<mem, pc, mode, park, abandoned, unaware, lock, registered, mine, local, calls, writer, readers>>

(* A slot's word is a thread, times four, plus 2 if it is revoked, plus 1 if that thread is inside. *)
IsInside(word) == word % 2 = 1
IsRevoked(word) == word % 4 >= 2
NoLocal == [slot |-> "", seen |-> 0, left |-> {}]
Note(t, l) == local' = [local EXCEPT ![t] = l]
Put(s, word) == mem' = [mem EXCEPT ![s] = word]

Init ==
    /\ WaitInit /\ mem = [s \in Slots |-> 0] /\ registered = {}
    /\ lock = [writer |-> 0, readers |-> {}, broken |-> FALSE]
    /\ mine = [t \in Tasks |-> ""] /\ local = [t \in Tasks |-> NoLocal] /\ calls = [t \in Tasks |-> 0]
    /\ writer = 0 /\ readers = {}

Call(t) ==
    /\ At(t, "idle") /\ calls[t] < MaxCalls /\ calls' = [calls EXCEPT ![t] = @ + 1]
    /\ \/ Start(t, "none", IF mine[t] = "" THEN "EnterShared" ELSE "Use")
       \/ t \in Blocking /\ Start(t, "sync", "Enter")
    /\ UNCHANGED <<mem, lock, registered, mine, local, ghosts>>

Use(t) ==
    /\ At(t, "Use")
    /\ IF mem[mine[t]] = 4 * t
       THEN Put(mine[t], 4 * t + 1) /\ readers' = readers \cup {t} /\ Goto(t, "EndUse") /\ UNCHANGED mine
       ELSE mine' = [mine EXCEPT ![t] = ""] /\ Goto(t, "EnterShared") /\ UNCHANGED <<mem, readers>>
    /\ UNCHANGED <<lock, registered, local, calls, writer>>

EndUse(t) ==
    /\ At(t, "EndUse") /\ Put(mine[t], mem[mine[t]] - 1) /\ readers' = readers \ {t}
    /\ Goto(t, IF IsRevoked(mem[mine[t]]) /\ Bug # "noWake" THEN "Wake" ELSE "idle")
    /\ UNCHANGED <<lock, registered, mine, local, calls, writer>>

Wake(t) == At(t, "Wake") /\ Notify(t, mine[t], "idle") /\ UNCHANGED <<mem, lock, registered, mine, local, calls, ghosts>>

Break(t) ==
    /\ At(t, "Enter") \/ At(t, "EnterShared")
    /\ lock.writer \in Dead /\ lock' = [lock EXCEPT !.writer = 0, !.broken = TRUE]
    /\ UNCHANGED <<mem, pc, mode, park, abandoned, unaware, registered, mine, local, calls, ghosts>>

(* A reader that finds the stripe broken reads nothing. *)
EnterShared(t) ==
    /\ At(t, "EnterShared") /\ lock.writer = 0 /\ lock' = [lock EXCEPT !.readers = @ \cup {t}]
    /\ readers' = (IF lock.broken THEN readers ELSE readers \cup {t})
    /\ Goto(t, "LeaveShared") /\ UNCHANGED <<mem, registered, mine, local, calls, writer>>

(* Any slot will do that is free, or whose lease is idle. *)
Pick(t) ==
    /\ At(t, "LeaveShared") /\ mine[t] = "" /\ local[t] = NoLocal /\ (~lock.broken \/ Bug = "takeWhileBroken")
    /\ \E s \in Slots : (IsRevoked(mem[s]) \/ ~IsInside(mem[s])) /\ Note(t, [NoLocal EXCEPT !.slot = s, !.seen = mem[s]])
    /\ Goto(t, "Register") /\ UNCHANGED <<mem, lock, registered, mine, calls, ghosts>>

Register(t) ==
    /\ At(t, "Register") /\ registered' = registered \cup {local[t].slot} /\ Goto(t, "Take")
    /\ UNCHANGED <<mem, lock, mine, local, calls, ghosts>>

Take(t) ==
    LET s == local[t].slot IN
    /\ At(t, "Take") /\ Goto(t, "LeaveShared")
    /\ IF mem[s] = local[t].seen \/ Bug = "blindTake" THEN Put(s, 4 * t) /\ mine' = [mine EXCEPT ![t] = s]
       ELSE UNCHANGED <<mem, mine>>
    /\ UNCHANGED <<lock, registered, local, calls, ghosts>>

LeaveShared(t) ==
    /\ At(t, "LeaveShared") /\ lock' = [lock EXCEPT !.readers = @ \ {t}] /\ readers' = readers \ {t}
    /\ Note(t, NoLocal) /\ Goto(t, "idle") /\ UNCHANGED <<mem, registered, mine, calls, writer>>

Enter(t) ==
    /\ At(t, "Enter") /\ lock.writer = 0 /\ lock.readers = {} /\ lock' = [lock EXCEPT !.writer = t]
    /\ Note(t, [NoLocal EXCEPT !.left = registered]) /\ Goto(t, "Revoke")
    /\ registered' = (IF Bug = "clearFirst" THEN {} ELSE registered)
    /\ UNCHANGED <<mem, mine, calls, ghosts>>

Revoke(t) ==
    /\ At(t, "Revoke")
    /\ \E s \in local[t].left :
        /\ Put(s, IF IsRevoked(mem[s]) THEN mem[s] ELSE mem[s] + 2)
        /\ IF IsInside(mem[s]) THEN Note(t, [local[t] EXCEPT !.slot = s, !.seen = mem'[s]]) /\ Goto(t, "Inspect")
           ELSE Note(t, [NoLocal EXCEPT !.left = local[t].left \ {s}]) /\ Goto(t, "Revoke")
    /\ UNCHANGED <<lock, registered, mine, calls, ghosts>>

(* Reads the death log. *)
Inspect(t) ==
    LET l == local[t] IN
    /\ At(t, "Inspect")
    /\ IF HasDied(l.seen \div 4) THEN Note(t, [NoLocal EXCEPT !.left = l.left \ {l.slot}]) /\ Goto(t, "Revoke")
       ELSE Note(t, [NoLocal EXCEPT !.left = l.left]) /\ Yield(t, l.slot, l.seen, "Revoke", "idle")
    /\ UNCHANGED <<mem, lock, registered, mine, calls, ghosts>>

Clear(t) ==
    /\ At(t, "Revoke") /\ local[t].left = {} /\ registered' = {} /\ writer' = t /\ Return(t, "Leave")
    /\ UNCHANGED <<mem, lock, mine, local, calls, readers>>

Leave(t) ==
    /\ At(t, "Leave") /\ lock' = [lock EXCEPT !.writer = 0, !.broken = FALSE] /\ writer' = 0 /\ Goto(t, "idle")
    /\ UNCHANGED <<mem, registered, mine, local, calls, readers>>

(* The lock evicts a dead reader by itself. *)
Tidy ==
    LET dead == {t \in Tasks : pc'[t] = "dead"} IN
    /\ lock' = [lock EXCEPT !.readers = @ \ dead] /\ readers' = readers \ dead
    /\ mine' = [t \in Tasks |-> IF t \in dead THEN "" ELSE mine[t]]
    /\ local' = [t \in Tasks |-> IF t \in dead THEN NoLocal ELSE local[t]]
    /\ UNCHANGED <<mem, registered, calls, writer>>

DutyStep(t) ==
    \/ Use(t) \/ EndUse(t) \/ Wake(t) \/ Break(t) \/ EnterShared(t) \/ Register(t) \/ Take(t)
    \/ LeaveShared(t) \/ Enter(t) \/ Revoke(t) \/ Inspect(t) \/ Clear(t) \/ Leave(t)

Step(t) ==
    \/ Call(t) \/ Pick(t) \/ DutyStep(t)
    \/ WaitStep(t) /\ Tidy

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, or to take a lease. A visitor is assumed to return. *)
Duty(t) == DutyStep(t) \/ (WaitDuty(t) /\ Tidy)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
TypeOK ==
    /\ \A s \in Slots : mem[s] \div 4 \in Tasks \cup {0}
    /\ registered \subseteq Slots /\ lock.readers \subseteq Tasks /\ lock.writer \in Tasks \cup {0}
    /\ \A t \in Tasks : mine[t] \in Slots \cup {""} /\ local[t].left \subseteq Slots

(* Nobody reads beside a writer, or after one that died, until another has repaired. *)
Exclusion == writer = 0 \/ readers = {}

Busy(t) == pc[t] \notin {"idle", "dead"}
Progress == \A t \in Tasks : Busy(t) ~> ~Busy(t)
=============================================================================
