--------------------------- MODULE MutexInvariant ---------------------------
(* Why the mutex works. MutexProof shows that every step keeps Inv. *)
EXTENDS Mutex, WaitInvariant

Assumptions == WaitAssumptions

TypeOK ==
    /\ WaitTypeOK({"idle", "Acquire", "Inspect", "Confirm", "Mark", "TakeOver", "holding", "Wake"})
    /\ mem.lock \in Nat
    /\ seen \in [Tasks -> Nat]
    /\ call \in [Tasks -> {"lock", "tryLock", "takeOver", "none"}]
    /\ holder \in Tasks \cup {0}

(* The word names the holder's thread, and the holder stays inside until it releases or dies. *)
Held ==
    /\ IF holder = 0 THEN mem.lock = Free
       ELSE Owner(mem.lock) = Thread(holder) /\ pc[holder] \in {"holding", "dead"}
    /\ \A t \in Tasks : pc[t] = "holding" => holder = t

(* The dead take no lock, so if the word still names an owner that was found dead, the holder is dead. *)
TakesOnlyFromDead == \A t \in Tasks : pc[t] \in {"Confirm", "TakeOver"} => HasDied(Owner(seen[t]))

(* If the holder is dead and `word` names it, then it died after t looked, and t will hear of that. *)
WillHear(t, word) == holder \in Dead /\ Owner(word) = Owner(mem.lock) => t \in unaware

(* A task sleeps only on a marked word, so the release that changes the word owes it a notify. *)
SleepsOnMark ==
    \A t \in Tasks :
        /\ pc[t] \in {"Acquire", "Inspect", "Confirm", "Mark"} /\ call[t] = "lock" => mode[t] # "none"
        /\ pc[t] \in {"Inspect", "Confirm", "Mark"} => Owner(seen[t]) # 0
        /\ pc[t] = "Mark" => call[t] = "lock" /\ WillHear(t, seen[t])
        /\ pc[t] \in Waiting => park[t].word = "lock" /\ park[t].retry = "Acquire" /\ park[t].cancel = "idle"
        /\ pc[t] = "Park" => park[t].expected \in Nat /\ Contended(park[t].expected) /\ WillHear(t, park[t].expected)

(* A sleeper is about to be woken, or a live holder will wake it on release. *)
NoLostWakeUp ==
    \A t \in Tasks : pc[t] = "asleep" =>
        WakeIsDue(t) \/ (Contended(mem.lock) /\ holder # 0 /\ holder \notin Dead)

Inv == WaitInv /\ TypeOK /\ Held /\ TakesOnlyFromDead /\ SleepsOnMark /\ NoLostWakeUp
=============================================================================
