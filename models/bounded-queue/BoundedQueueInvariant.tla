----------------------- MODULE BoundedQueueInvariant ------------------------
(* Why the bounded queue works. BoundedQueueProof shows that every step keeps Inv. *)
EXTENDS BoundedQueue, WaitInvariant, RingInvariant

ControlOps == {"disablePush", "enablePush", "disablePop", "enablePop", "close", "clear", "size"}
WaitOps == {"push", "pop", "drain"}
Events == {"notFull", "notEmpty", "drained"}

Assumptions == WaitAssumptions /\ Capacity \in Nat /\ Capacity > 0 /\ Controls \subseteq ControlOps

TypeOK ==
    /\ WaitTypeOK({"idle", "Enter", "inside", "Publish", "done", "prepared", "Wake"})
    /\ \A e \in Events : e \in DOMAIN mem /\ mem[e] \in Nat
    /\ \A side \in {"push", "pop"} : side \in DOMAIN gate /\ gate[side] \in Nat
    /\ owner \in Tasks \cup {0}
    /\ head \in Nat /\ tail \in Nat /\ slots \in Rings(Capacity)
    /\ due \subseteq Events /\ metDisable \subseteq Tasks
    /\ call \in [Tasks -> [op : ControlOps \cup WaitOps \cup {"none"}, ticket : Int, owed : SUBSET Events]]

Locked == \A t \in Tasks : pc[t] \in {"inside", "Publish", "done", "prepared"} => owner = t

(* A slot is written before the tail moves, so a kill between the two leaves nothing to repair. *)
Ring ==
    /\ head <= tail /\ Size <= Capacity /\ Holds(slots, Capacity, head, tail)
    /\ \A t \in Tasks : pc[t] = "Publish" => Size < Capacity /\ Holds(slots, Capacity, head, tail + 1)

(* Only a waiting call has a ticket. A gate only grows, so it never returns to an old ticket. *)
Tickets ==
    \A t \in Tasks :
        /\ pc[t] \in {"idle", "Wake"} => call[t].ticket = NoTicket
        /\ pc[t] \in Waiting \/ pc[t] \in {"Enter", "prepared"} => call[t].ticket # NoTicket
        /\ IF call[t].ticket = NoTicket THEN t \notin metDisable
           ELSE mode[t] # "none" /\ call[t].op \in WaitOps /\ call[t].ticket <= gate[Side(call[t].op)]

(* The mark on its event makes whoever takes away a task's reason to wait advance that event. *)
HasReason(t) == t \notin metDisable /\ MayWait(t) /\ mem[Event(call[t].op)] % 2 = 1
IsCovered(t) ==
    HasReason(t) \/ t \in unaware \/ (Event(call[t].op) \in due /\ owner # 0 /\ pc[owner] = "done")

(* An event only grows, so a task whose event has been advanced does not fall asleep. *)
SleepsOnMark ==
    \A t \in Tasks :
        /\ \A e \in Events : e \in call[t].owed => pc[t] \in {"done", "Wake"}
        /\ pc[t] = "prepared" => HasReason(t)
        /\ pc[t] \in Waiting => park[t].word = Event(call[t].op) /\ park[t].retry = "Enter" /\ park[t].cancel = "idle"
        /\ pc[t] = "Park" => /\ park[t].expected \in Nat /\ park[t].expected <= mem[Event(call[t].op)]
                             /\ park[t].expected = mem[Event(call[t].op)] => IsCovered(t)

(* Whoever has advanced an event owes it a notify. *)
NoLostWakeUp ==
    \A t \in Tasks : pc[t] = "asleep" => IsCovered(t) \/ \E u \in Tasks : Event(call[t].op) \in call[u].owed

Inv == WaitInv /\ TypeOK /\ Locked /\ Ring /\ Tickets /\ DisableIsSeen /\ SleepsOnMark /\ NoLostWakeUp
=============================================================================
