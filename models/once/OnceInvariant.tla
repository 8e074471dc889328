--------------------------- MODULE OnceInvariant ----------------------------
(* Why the once flag works. OnceProof shows that every step keeps Inv. *)
EXTENDS Once, WaitInvariant

Assumptions == WaitAssumptions

TypeOK ==
    /\ WaitTypeOK({"idle", "Claim", "Inspect", "running", "Wake"})
    /\ mem.once \in Int
    /\ expected \in [Tasks -> Nat]
    /\ runner \in Tasks \cup {0}

(* The word names the runner's thread, and the runner stays until its function ends or it dies. *)
Claimed ==
    /\ IF runner = 0 THEN mem.once \in {New, Done}
       ELSE mem.once = Thread(runner) /\ pc[runner] \in {"running", "dead"}
    /\ \A t \in Tasks : pc[t] = "running" => runner = t

(* A claim expects New or a dead thread, so it displaces neither a live runner nor Done. *)
TakesOnlyFromDead ==
    \A t \in Tasks :
        IF pc[t] = "Inspect" THEN expected[t] # New
        ELSE expected[t] = New \/ (pc[t] = "Claim" /\ HasDied(expected[t]))

(* A task sleeps only on a runner that it found alive, and will hear of a later death. *)
SleepsOnRunner ==
    \A t \in Tasks :
        /\ pc[t] \in Waiting => park[t].word = "once" /\ park[t].retry = "Claim" /\ park[t].cancel = "idle"
        /\ pc[t] = "Park" => /\ park[t].expected \notin {New, Done}
                             /\ runner \in Dead /\ park[t].expected = mem.once => t \in unaware

NoLostWakeUp == \A t \in Tasks : pc[t] = "asleep" => WakeIsDue(t) \/ (runner # 0 /\ runner \notin Dead)

Inv == WaitInv /\ TypeOK /\ Claimed /\ TakesOnlyFromDead /\ SleepsOnRunner /\ NoLostWakeUp
=============================================================================
