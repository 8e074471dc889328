---------------------------- MODULE SingleFlight ----------------------------
(* getOrCompute of src/container/single-flight.ts, for one key. Each change *)
(* under the cache's lock is one step: models/cache shows that a kill       *)
(* leaves it whole or undone. The call's first lookup is a plain get.       *)
EXTENDS Wait

CONSTANTS
    MaxCalls,   \* for each task
    Ops         \* of "compute", "set", "delete" and "evict". A clear is a delete, and expiry an eviction.

VARIABLES
    entry,      \* Missing, Given by a set, or the task that computed it
    owner,      \* the thread that is named in the key's flight, or 0 if there is no flight
    ticket,     \* the flight's ticket. A task holds one at a time, so here it is that task, or 0.
    op,         \* the change that a task is about to make
    calls       \* how many each task has begun

data == <<entry, owner, ticket>>
vars == <<mem, pc, mode, park, abandoned, unaware, entry, owner, ticket, op, calls>>

Missing == 0
Given == -1
IsWatched == mem.event % 2 = 1

Init ==
    /\ WaitInit /\ mem = [event |-> 0] /\ entry = Missing /\ owner = 0 /\ ticket = 0
    /\ op = [t \in Tasks |-> "none"] /\ calls = [t \in Tasks |-> 0]

Call(t) ==
    /\ At(t, "idle") /\ calls[t] < MaxCalls /\ calls' = [calls EXCEPT ![t] = @ + 1]
    /\ \E o \in Ops :
        /\ op' = [op EXCEPT ![t] = IF o = "compute" THEN "none" ELSE o]
        /\ IF o = "compute" THEN \E m \in Modes(t) : Start(t, m, "Claim") ELSE Start(t, "none", "Change")
    /\ UNCHANGED <<mem, data>>

IsFree == owner = 0 \/ (HasDied(owner) /\ Bug # "deadOwnerIgnored")
Take(t) == owner' = Thread(t) /\ ticket' = t
Watch == mem' = [event |-> IF IsWatched THEN mem.event ELSE mem.event + 1]

(* Blocking on this thread's own computation is a UsageError, unless the call can give up. A call *)
(* that hears of a death before it sleeps tries again.                                            *)
Claim(t) ==
    LET own == mode[t] = "sync" /\ owner = Thread(t) IN
    /\ At(t, "Claim")
    /\ IF entry # Missing THEN Return(t, "idle") /\ UNCHANGED <<mem, owner, ticket>>
       ELSE IF IsFree THEN Take(t) /\ Return(t, "computing") /\ UNCHANGED mem
       ELSE /\ Watch
            /\ \/ own /\ Return(t, "idle")
               \/ Mortal # {} /\ Goto(t, "Claim")
               \/ (own => t \in Impatient) /\ Yield(t, "event", mem'.event, "Claim", "idle")
            /\ UNCHANGED <<owner, ticket>>
    /\ UNCHANGED <<entry, op, calls>>

(* Ends a section that has removed a flight if `lands`, and then owes the waiters a wake-up. *)
Leave(t, lands) ==
    IF lands /\ IsWatched THEN mem' = [event |-> mem.event + 1] /\ Goto(t, "Wake")
    ELSE UNCHANGED mem /\ Goto(t, "idle")

Holds(t) == ticket = t \/ (Bug = "noTicket" /\ ticket # 0)
Land == owner' = 0 /\ ticket' = 0

(* The result is Missing if the function has thrown, or its caller has given up. *)
Settle(t, result) == IF Holds(t) THEN entry' = result /\ Land ELSE UNCHANGED data

Finish(t) ==
    /\ At(t, "computing")
    /\ \E result \in {t, Missing} :
        Settle(t, result) /\ Leave(t, Holds(t) /\ ~(Bug = "silentFailure" /\ result = Missing))
    /\ UNCHANGED <<op, calls>>

Cancels(t) == op[t] = "delete" \/ (op[t] = "set" /\ Bug # "setKeepsFlight")
Apply(t) ==
    /\ entry' = (IF op[t] = "set" THEN Given ELSE Missing)
    /\ IF Cancels(t) THEN Land ELSE UNCHANGED <<owner, ticket>>

Forget(t) == op' = [op EXCEPT ![t] = "none"] /\ UNCHANGED calls
Change(t) == At(t, "Change") /\ Apply(t) /\ Leave(t, Cancels(t) /\ owner # 0) /\ Forget(t)

(* A section whose thread is about to be killed: it takes effect, but the event does not advance. *)
CutShort(t) ==
    /\ t \in Mortal /\ Goto(t, "Kill")
    /\ \/ At(t, "Claim") /\ entry = Missing /\ IsFree /\ Take(t) /\ UNCHANGED <<mem, entry>>
       \/ At(t, "Claim") /\ owner # 0 /\ Watch /\ UNCHANGED data
       \/ At(t, "computing") /\ (\E result \in {t, Missing} : Settle(t, result)) /\ UNCHANGED mem
       \/ At(t, "Change") /\ Apply(t) /\ UNCHANGED mem
    /\ Forget(t)

Wake(t) == At(t, "Wake") /\ Notify(t, "event", "idle") /\ UNCHANGED <<mem, data, op, calls>>

Same == UNCHANGED <<mem, data, op, calls>>

Step(t) ==
    \/ Call(t) \/ Claim(t) \/ Finish(t) \/ Change(t) \/ CutShort(t) \/ Wake(t)
    \/ WaitStep(t) /\ Same

Next == \E t \in Tasks : Step(t)

(* Nobody has to call, and no function has to end. *)
Duty(t) == Claim(t) \/ Wake(t) \/ ((WaitDuty(t) \/ (pc[t] = "Kill" /\ Kill(t))) /\ Same)

Spec == Init /\ [][Next]_vars /\ \A t \in Tasks : WF_vars(Duty(t))

-----------------------------------------------------------------------------
TypeOK ==
    /\ entry \in Tasks \cup {Missing, Given}
    /\ ticket \in Tasks \cup {0}
    /\ owner = (IF ticket = 0 THEN 0 ELSE Thread(ticket))

NoFlightBesideEntry == entry = Missing \/ owner = 0

(* A call waits only while a living task computes a result that is still wanted. *)
Stalled(t) == mode[t] # "none" /\ (ticket = 0 \/ ticket \in Dead)
Progress == \A t \in Tasks : Stalled(t) ~> ~Stalled(t)
=============================================================================
