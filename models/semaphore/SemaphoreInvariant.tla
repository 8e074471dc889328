------------------------- MODULE SemaphoreInvariant -------------------------
(* Why the semaphore works. SemaphoreProof shows that every step keeps Inv. *)
EXTENDS Semaphore, WaitInvariant

Assumptions ==
    /\ WaitAssumptions
    /\ Max \in Nat /\ Initial \in 0..Max /\ \A n \in Sizes : n \in Nat /\ n > 0

TypeOK ==
    /\ WaitTypeOK({"idle", "Take", "Mark", "Serve", "Wake"})
    /\ mem.permits \in Nat
    /\ role \in [Tasks -> {"try", "block", "server", "helper", "none"}]
    /\ size \in [Tasks -> Nat]
    /\ out \in Int

QueuesOK == queue \in [Tasks -> Seq(Sizes)]

Holds(queues, thread, n) == \E i \in 1..Len(queues[thread]) : queues[thread][i] = n
Requests(t) == {n \in Sizes : Holds(queue, Thread(t), n)}

(* Where a task of each role may be. *)
Roles ==
    \A t \in Tasks :
        /\ role[t] = "none" <=> pc[t] \in {"idle", "Wake", "dead"}
        /\ role[t] = "try" => pc[t] = "Take"
        /\ role[t] \in {"try", "block"} => size[t] > 0 /\ pc[t] # "Serve"
        /\ role[t] \in {"block", "server"} => mode[t] # "none"
        /\ role[t] = "helper" => pc[t] \in {"Mark", "Serve"}
        /\ role[t] = "server" => pc[t] # "Take"
        /\ pc[t] \in Waiting => /\ park[t].word = "permits" /\ park[t].cancel = "idle"
                                /\ park[t].retry = IF role[t] = "block" THEN "Take" ELSE "Serve"

(* No request is left in a queue that has no server. *)
Attended ==
    \A t \in Tasks : \A n \in Requests(t) :
        \E u \in Tasks : Thread(u) = Thread(t) /\ role[u] = "server" /\ pc[u] # "Rouse"

(* A task sleeps only on a marked word that holds too few permits for all that it waits for. *)
SleepsOnTooFew ==
    \A t \in Tasks : pc[t] = "Park" =>
        /\ park[t].expected \in Nat /\ park[t].expected % 2 = 1
        /\ role[t] = "block" => size[t] > park[t].expected \div 2
        /\ role[t] = "server" => \A n \in Requests(t) : n > park[t].expected \div 2

(* A helper has yet to look, or has seen no fewer permits than there are now. *)
IsHelped(t) ==
    \E u \in Tasks : Thread(u) = Thread(t) /\ role[u] = "helper" /\ (pc[u] = "Mark" \/ size[u] >= Free)

(* While the mark stands, permits are only taken, and the release that clears it notifies. So only *)
(* a request that came after its server fell asleep can fit, and that one has a helper.            *)
NoLostWakeUp ==
    \A t \in Tasks : pc[t] = "asleep" /\ ~WakeIsDue(t) =>
        /\ mem.permits % 2 = 1
        /\ role[t] = "block" => size[t] > Free
        /\ role[t] = "server" => \A n \in Requests(t) : n > Free \/ IsHelped(t)

Inv == WaitInv /\ TypeOK /\ QueuesOK /\ Conserved /\ Roles /\ Attended /\ SleepsOnTooFew /\ NoLostWakeUp
=============================================================================
