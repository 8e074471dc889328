------------------------- MODULE ShutdownInvariant --------------------------
(* Why the gate works. ShutdownProof shows that every step keeps Inv. *)
EXTENDS Shutdown, WaitInvariant

Assumptions == WaitAssumptions /\ Closer \in Tasks

TypeOK ==
    /\ WaitTypeOK({"idle", "Admit", "Write", "Leave", "Wake", "Reject", "Drain", "Flush", "done", "late"})
    /\ mem.gate \in Nat
    /\ seen \in [Tasks -> Nat]
    /\ inside \subseteq Tasks /\ IsFiniteSet(inside)

(* An admission expects an open word, so none succeeds once the gate is closed. *)
Admissions ==
    \A t \in Tasks :
        /\ pc[t] = "Admit" => ~IsClosed(seen[t])
        /\ pc[t] \in {"Write", "Leave"} => t \in inside
        /\ t \in inside => pc[t] \in {"Write", "Leave", "dead"}

(* The gate closes before the drain, so a count of zero that the drain sees is final. *)
Phases ==
    /\ \A t \in Tasks : t # Closer => pc[t] \in {"idle", "Admit", "Write", "Leave", "Wake", "dead"}
    /\ pc[Closer] \notin {"Admit", "Write", "Leave", "Wake"}
    /\ pc[Closer] # "dead" => (IsClosed(mem.gate) <=> pc[Closer] \notin {"idle", "Reject"})
    /\ pc[Closer] \in {"Flush", "done"} => mem.gate = Closed
    /\ flushed => mem.gate = Closed /\ pc[Closer] \in {"done", "dead"}
    /\ pc[Closer] \in {"Reject", "Drain"} => mode[Closer] # "none"

(* The drain sleeps only while work is inside, and the last to leave a closed gate wakes it. *)
SleepsOnWork ==
    \A t \in Tasks : pc[t] \in Waiting =>
        /\ park[t].word = "gate" /\ park[t].expected \in Nat /\ park[t].expected >= One
        /\ park[t].retry = "Drain" /\ park[t].cancel = "late"

NoLostWakeUp == \A t \in Tasks : pc[t] = "asleep" => mem.gate >= One \/ WakeIsDue(t)

Inv == WaitInv /\ TypeOK /\ CountIsExact /\ Admissions /\ Phases /\ NoLostWrite /\ SleepsOnWork /\ NoLostWakeUp
=============================================================================
