--------------------------- MODULE LatchInvariant ---------------------------
(* Why the latch works. LatchProof shows that every step keeps Inv. *)
EXTENDS Latch, WaitInvariant

Assumptions == WaitAssumptions /\ Count \in Nat

TypeOK ==
    /\ WaitTypeOK({"idle", "Check", "Wake", "Withdraw"})
    /\ mem.count \in Nat
    /\ lent \in [Tasks -> Nat]
    /\ passed = TRUE \/ passed = FALSE

(* A task sleeps only on a count above zero, so it cannot fall asleep once the latch is open. *)
SleepsOnClosed ==
    \A t \in Tasks : pc[t] \in Waiting =>
        /\ park[t].word = "count" /\ park[t].expected # 0
        /\ park[t].retry = "Check" /\ park[t].cancel \in {"Withdraw", "idle"}

NoLostWakeUp == \A t \in Tasks : pc[t] = "asleep" => mem.count > 0 \/ WakeIsDue(t)

Inv == WaitInv /\ TypeOK /\ StaysOpen /\ SleepsOnClosed /\ NoLostWakeUp
=============================================================================
