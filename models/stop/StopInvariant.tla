--------------------------- MODULE StopInvariant ----------------------------
(* Why the stop state works. StopProof shows that every step keeps Inv. *)
EXTENDS Stop, WaitInvariant

Assumptions == WaitAssumptions

TypeOK ==
    /\ WaitTypeOK({"idle", "registering", "watching", "Run", "Wake", "RunOwn"})
    /\ mem.stopped \in {0, 1}
    /\ winners \subseteq Tasks
    /\ callback \in [Tasks -> {"none", "registered", "ran", "disposed"}]

(* The exchange that sets the word is the only one that finds it clear. *)
Won == (mem.stopped = 0 <=> winners = {}) /\ \A t, u \in winners : t = u

SawStop == \A t \in Tasks : pc[t] \in {"Run", "Wake", "RunOwn"} => mem.stopped = 1

(* A registered callback has a watcher, which sleeps only on a clear word. *)
Watching == {"Park", "asleep", "woken", "watching", "Run"}
Watched ==
    \A t \in Tasks :
        /\ callback[t] = "registered" => pc[t] \in Watching \/ pc[t] = "dead"
        /\ pc[t] \in Watching => callback[t] \in {"registered", "ran"} /\ mode[t] = "async"
        /\ pc[t] = "registering" => callback[t] \in {"none", "disposed"} /\ mode[t] = "async"
        /\ pc[t] \in Waiting => /\ park[t].word = "stopped" /\ park[t].expected = 0
                                /\ park[t].retry = "watching" /\ park[t].cancel = "idle"

NoLostWakeUp == \A t \in Tasks : pc[t] = "asleep" => mem.stopped = 0 \/ WakeIsDue(t)

Inv == WaitInv /\ TypeOK /\ Won /\ SawStop /\ RunsOnlyAfterStop /\ Watched /\ NoLostWakeUp
=============================================================================
