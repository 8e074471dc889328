------------------------- MODULE SpscQueueInvariant -------------------------
(* Why the single-producer queue works. SpscQueueProof shows that every step keeps Inv. *)
EXTENDS SpscQueue, WaitInvariant, RingInvariant

ShutOps == {"disablePush", "disablePop", "close"}
EnableOps == {"enablePush", "enablePop"}
WaitOps == {"push", "pop", "drain"}

(* One task stands for the producer and one for the consumer. Any number may drain or control. *)
Assumptions ==
    /\ WaitAssumptions
    /\ Capacity \in Nat /\ Capacity > 0 /\ MaxBatch \in Nat /\ MaxPushes \in Nat
    /\ Controls \subseteq ShutOps \cup EnableOps \cup {"clear"}
    /\ \A t, u \in Producers : t = u
    /\ \A t, u \in Consumers : t = u

Pushed == word.push.position
Popped == word.pop.position

IsCall(c) ==
    /\ {"op", "count", "ticket", "key", "head", "values"} \subseteq DOMAIN c
    /\ c.count \in Nat /\ c.ticket \in Int /\ c.key \in Nat /\ c.head \in Nat

TypeOK ==
    /\ WaitTypeOK({"idle", "attempt", "refreshed", "Refresh", "Copy", "Commit", "recommit", "Signal", "Wake", "Skip",
                   "Listen", "Watch", "CheckFlags", "CheckEpoch", "ReadHead", "ReadTail",
                   "Shut", "Enter", "Inspect", "Count", "Open", "Leave"})
    /\ mem.signal \in Nat
    /\ \A side \in Sides :
        /\ side \in DOMAIN word /\ {"position", "watched", "disabled", "closed"} \subseteq DOMAIN word[side]
        /\ word[side].position \in Nat
        /\ side \in DOMAIN epoch /\ epoch[side] \in Nat
        /\ side \in DOMAIN seen /\ seen[side] \in Nat
    /\ slots \in Rings(Capacity)
    /\ \A t \in Tasks : t \in DOMAIN call /\ IsCall(call[t])

(* Which call a task is in at each label. *)
Calls ==
    \A t \in Tasks : LET op == call[t].op IN
        /\ op = "push" => t \in Producers
        /\ op \in {"pop", "clear"} => t \in Consumers
        /\ pc[t] \in {"attempt", "refreshed", "Copy", "Commit", "recommit"} => op \in {"push", "pop"}
        /\ pc[t] = "Refresh" => op \in {"push", "pop", "clear"}
        /\ pc[t] = "Skip" => op = "clear"
        /\ pc[t] \in {"ReadHead", "ReadTail"} => op = "drain"
        /\ pc[t] \in Waiting \/ pc[t] \in {"Listen", "Watch", "CheckFlags", "CheckEpoch", "ReadHead", "ReadTail"} =>
              call[t].ticket # NoTicket
        /\ call[t].ticket # NoTicket => op \in WaitOps /\ mode[t] # "none"
        /\ pc[t] \in Waiting => park[t].word = "signal" /\ park[t].retry = "Listen" /\ park[t].cancel = "idle"

(* Positions only grow, so a stale reading of the other side errs on the safe side. Slots are *)
(* written before the commit that publishes them.                                            *)
Ring ==
    /\ seen.push <= Popped /\ Popped <= seen.pop /\ seen.pop <= Pushed /\ Pushed <= seen.push + Capacity
    /\ Holds(slots, Capacity, Popped, Pushed)
    /\ \A t \in Tasks : pc[t] \in {"Commit", "recommit"} =>
        IF call[t].op = "pop" THEN Popped + call[t].count <= seen.pop
        ELSE /\ Pushed + call[t].count <= seen.push + Capacity
             /\ Holds(slots, Capacity, Popped, Pushed + call[t].count)

Base == WaitInv /\ TypeOK /\ Calls /\ Ring /\ WaitFree

-----------------------------------------------------------------------------
(* A waiter reads the signal, then sets the other side's flag, and only then looks. Whoever changes *)
(* what it saw finds the flag and raises the signal, so the waiter does not sleep, or is woken.     *)

IsWatching(t) == IF call[t].op = "pop" THEN word.push.watched ELSE word.pop.watched
IsOpen(t) == IF call[t].op = "push" THEN ~IsShut("push") ELSE ~IsShut("pop")
HasReason(t) ==
    /\ IsWatching(t) /\ IsOpen(t)
    /\ IF call[t].op = "push" THEN MayWait(t, Popped) ELSE MayWait(t, Pushed)
    /\ call[t].op = "pop" => ~word.push.closed
SignalIsDue == \E u \in Tasks : pc[u] = "Signal"
NoNews(t, key) == key = mem.signal /\ ~SignalIsDue /\ t \notin unaware

LooksAfterFlag ==
    \A t \in Tasks :
        /\ call[t].key <= mem.signal
        /\ /\ pc[t] \in {"CheckFlags", "CheckEpoch", "attempt", "refreshed", "Refresh", "ReadHead", "ReadTail"}
           /\ call[t].ticket # NoTicket /\ NoNews(t, call[t].key)
           => IsWatching(t) /\ (pc[t] # "CheckFlags" => IsOpen(t)) /\ (pc[t] = "ReadTail" => call[t].head = Popped)
        /\ pc[t] = "Park" => /\ park[t].expected \in Nat /\ park[t].expected <= mem.signal
                             /\ NoNews(t, park[t].expected) => HasReason(t)

NoLostWakeUp == \A t \in Tasks : pc[t] = "asleep" => HasReason(t) \/ SignalIsDue \/ WakeIsDue(t)

Wakeful == LooksAfterFlag /\ NoLostWakeUp

Inv == Base /\ Wakeful
=============================================================================
